package kernel

import (
	"container/heap"
	"time"
)

const unset = -1

// A Timer fires once each time that it is set. It does not pass through the
// queue, so it is never dropped, and never fires after Stop or a later Set.
// Timers with the same deadline fire in the order in which they were set.
type Timer struct {
	kernel   *Kernel
	fire     func()
	deadline Time
	due      Time // the deadline, unless that was past when it was set
	order    uint64
	index    int // in the heap, or unset
}

// NewTimer returns a timer that sends the task a signal of the given kind.
func (t *Task) NewTimer(kind Kind) *Timer {
	return t.group.kernel.NewTimer(func() { t.Call(Signal{Kind: kind}) })
}

// NewTimer returns a timer that calls f. It is for what is no process, such as a wire.
func (k *Kernel) NewTimer(f func()) *Timer { return &Timer{kernel: k, fire: f, index: unset} }

// Set makes the timer fire after d.
func (t *Timer) Set(d time.Duration) { t.SetAt(t.kernel.Now().Add(d)) }

// SetAt makes the timer fire at the deadline, or at once if that is past.
func (t *Timer) SetAt(deadline Time) {
	h := &t.kernel.timers
	h.set++
	t.deadline, t.due, t.order = deadline, max(deadline, t.kernel.Due()), h.set
	if t.index == unset {
		heap.Push(h, t)
	} else {
		heap.Fix(h, t.index)
	}
}

// Stop keeps the timer from firing.
func (t *Timer) Stop() {
	if t.index != unset {
		heap.Remove(&t.kernel.timers, t.index)
	}
}

// IsSet reports whether the timer is going to fire.
func (t *Timer) IsSet() bool { return t.index != unset }

// Due returns when the present work would have run if timers were never late.
// A paced line counts from it, so that lateness does not add up. In simulated
// time, and in work that no timer has caused, it is Now.
func (k *Kernel) Due() Time {
	if k.firing {
		return k.due
	}
	return k.Now()
}

func (k *Kernel) fireNext() {
	t := k.timers.pop()
	k.firing, k.due = true, t.due
	t.fire()
	k.firing = false
}

type timerHeap struct {
	timers []*Timer
	set    uint64
}

func (h *timerHeap) next() Time {
	if len(h.timers) == 0 {
		return Never
	}
	return h.timers[0].deadline
}

func (h *timerHeap) pop() *Timer { return heap.Pop(h).(*Timer) }

func (h *timerHeap) Len() int { return len(h.timers) }

func (h *timerHeap) Less(i, j int) bool {
	a, b := h.timers[i], h.timers[j]
	return a.deadline < b.deadline || a.deadline == b.deadline && a.order < b.order
}

func (h *timerHeap) Swap(i, j int) {
	h.timers[i], h.timers[j] = h.timers[j], h.timers[i]
	h.timers[i].index, h.timers[j].index = i, j
}

func (h *timerHeap) Push(x any) {
	t := x.(*Timer)
	t.index = len(h.timers)
	h.timers = append(h.timers, t)
}

func (h *timerHeap) Pop() any {
	last := len(h.timers) - 1
	t := h.timers[last]
	h.timers[last], t.index = nil, unset
	h.timers = h.timers[:last]
	return t
}
