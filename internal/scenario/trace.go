package scenario

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"time"

	"epis/internal/rig"
	"epis/layers"
)

const (
	// keptFrames is how many frames a failure shows.
	keptFrames = 16
	// shownBytes is how much of a frame it shows.
	shownBytes = 24
)

// A trace hashes every frame on every line, and keeps the last ones.
type trace struct {
	rig  *rig.Rig
	hash hash.Hash
	head []byte
	ring [keptFrames]seenFrame
	seen int
}

type seenFrame struct {
	layers.Frame
	line *rig.Line
}

func newTrace(r *rig.Rig) *trace {
	t := &trace{rig: r, hash: sha256.New()}
	r.Observe(t.observe)
	return t
}

func (t *trace) observe(line *rig.Line, f layers.Frame) {
	t.head = append(append(t.head[:0], line.Name...), 0, byte(f.Way), 0)
	if f.Lost {
		t.head[len(t.head)-1] = 1
	}
	t.head = binary.LittleEndian.AppendUint16(t.head, f.Station)
	t.head = binary.LittleEndian.AppendUint64(t.head, uint64(f.At))
	t.head = binary.LittleEndian.AppendUint32(t.head, uint32(len(f.Bytes)))
	t.hash.Write(t.head)
	t.hash.Write(f.Bytes)

	slot := &t.ring[t.seen%keptFrames]
	f.Bytes = append(slot.Bytes[:0], f.Bytes...)
	*slot = seenFrame{f, line}
	t.seen++
}

func (t *trace) sum() [sha256.Size]byte { return [sha256.Size]byte(t.hash.Sum(nil)) }

// last describes the last frames, the oldest first.
func (t *trace) last() (lines []string) {
	for i := max(0, t.seen-keptFrames); i < t.seen; i++ {
		lines = append(lines, t.describe(t.ring[i%keptFrames]))
	}
	return lines
}

func (t *trace) describe(f seenFrame) string {
	arrow := "->"
	if f.Way == layers.FromUnit {
		arrow = "<-"
	}
	text := fmt.Sprintf("%10.3fs %-5s %s %-4d  % X", time.Duration(f.At).Seconds(), f.line.Name, arrow,
		t.rig.VehicleOf(f.line, f.Frame), f.Bytes[:min(len(f.Bytes), shownBytes)])
	if len(f.Bytes) > shownBytes {
		text += fmt.Sprintf(" ... (%d bytes)", len(f.Bytes))
	}
	if f.Fault != "" {
		text += fmt.Sprintf("  [%s]", f.Fault)
	}
	return text
}
