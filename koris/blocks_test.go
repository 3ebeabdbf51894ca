package koris

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

func TestBlockList(t *testing.T) {
	ranges, wire := []Range{{4, 4}, {6, 8}}, hex(""+
		"04 00"+ // block 4
		"06 80 08 80") // 6 to 8
	if got, n := AppendBlockList(nil, ranges); n != 2 || !bytes.Equal(got, wire) {
		t.Errorf("encoded %d ranges as % X", n, got)
	}
	if got, err := ParseBlockList(wire); err != nil || !slices.Equal(got, ranges) {
		t.Errorf("decoded %v, %v", got, err)
	}
}

func TestBadBlockLists(t *testing.T) {
	for wire, want := range map[string]string{
		"": "empty", "04 00 05": "odd byte", "06 80": "without an end", "06 80 08 00": "without an end",
		"08 80 06 80": "reversed", strings.Repeat("0100", 201): "200 words",
	} {
		if _, err := ParseBlockList(hex(wire)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %q", wire, err, want)
		}
	}
}

func TestAFullListNeverSplitsARange(t *testing.T) {
	for singles, want := range map[int]int{198: 199, 199: 199, 200: 200} {
		ranges := append(make([]Range, singles), Range{1, 2})
		list, n := AppendBlockList([]byte{69}, ranges)
		if got, err := ParseBlockList(list[1:]); n != want || err != nil || !slices.Equal(got, ranges[:n]) {
			t.Errorf("%d blocks and a range: %d fit, %v", singles, n, err)
		}
	}
}

func TestBlockSpans(t *testing.T) {
	for _, e := range []struct {
		first, block     Block
		fileSize, offset int64
		size             int
	}{
		{0, 0, 0, 0, 0}, {0, 0, 1, 0, 1}, {0, 1, 248, 0, 0}, {0, 1, 249, 248, 1},
		{1, 0, 249, 0, 0}, {1, 1, 249, 0, 248},
		{0, 32767, 1 << 24, 8126216, 248}, {0, 32768, 1 << 24, 0, 0},
	} {
		c := newCodec(t, func(s *Settings) { s.FirstBlock = e.first })
		if offset, size, ok := c.BlockSpan(e.block, e.fileSize); offset != e.offset || size != e.size || ok != (e.size > 0) {
			t.Errorf("%+v: got %d, %d, %v", e, offset, size, ok)
		}
	}
	if got := newCodec(t).MaxFileSize(); got != 8_126_464 {
		t.Errorf("the radio reaches %d bytes", got)
	}
}

func TestAnotherBlockLayout(t *testing.T) {
	c := newCodec(t, func(s *Settings) { s.BlockLayout = "const:46 data block:u24be" })
	if got := c.AppendBlock(nil, 0x0102, []byte("x")); !bytes.Equal(got, hex("46 78 000102")) {
		t.Errorf("encoded % X", got)
	}
	for body, want := range map[string]bool{"46 78 000102": true, "45 78 000102": false, "46 78 010102": false, "46 00": false} {
		if _, _, ok := c.ParseBlock(hex(body)); ok != want {
			t.Errorf("%s: accepted is %v", body, ok)
		}
	}
}
