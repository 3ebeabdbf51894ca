package flashfs

// slotSet marks the slots of an image that are in use. It ends with the last
// of them.
type slotSet []bool

func (s slotSet) has(at slot) bool { return int(at) < len(s) && s[at] }

func (s slotSet) fileSize() int64 { return slot(len(s)).offset() }

func (s *slotSet) add(at slot) {
	for len(*s) <= int(at) {
		*s = append(*s, false)
	}
	(*s)[at] = true
}

// take adds the first run of count free slots at or after from, and returns
// its start.
func (s *slotSet) take(from slot, count int) slot {
	start := from
	for at := from; at < start+slot(count); at++ {
		if s.has(at) {
			start = at + 1
		}
	}
	for i := range slot(count) {
		s.add(start + i)
	}
	return start
}
