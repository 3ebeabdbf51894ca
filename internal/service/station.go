package service

import (
	"bytes"
	"iter"
	"slices"
	"time"

	"epis/internal/framing"
)

const (
	// Silence is the pause after which a receiver that has met an error listens again.
	// It is above the 16 ms for which a USB adapter holds bytes back.
	Silence = 30 * time.Millisecond
	// MaxPause is how long the rest of a frame is waited for.
	MaxPause = 200 * time.Millisecond

	// maxEchoes is how many of our last frames are known again when they come back.
	maxEchoes = 4
)

// A Station is one side of the port: its Link, and what finds the other side's
// frames among pieces, stray bytes and its own echo.
type Station struct {
	*Link
	decoder *Decoder
	sent    [][]byte
}

// NewStation returns the station for a side's link.
func NewStation(link *Link) *Station { return &Station{Link: link, decoder: NewReceiver()} }

// Turn returns the bytes of Next, to be transmitted, and their sequence.
func (s *Station) Turn() ([]byte, Sequence) {
	frame := s.Next()
	wire := AppendFrame(nil, frame)
	s.sent = append(s.sent[max(0, len(s.sent)+1-maxEchoes):], wire)
	return wire, frame.Sequence
}

// Hear takes bytes that have come after a pause, and yields the other side's good frames.
func (s *Station) Hear(received []byte, pause time.Duration) iter.Seq[Frame] {
	return func(yield func(Frame) bool) {
		if s.startsAfresh(received, pause) {
			for s.decoder.Flush() != framing.Incomplete { //nolint:revive // what was held is given up
			}
		}
		for len(received) > 0 {
			n, outcome := s.decoder.Decode(received)
			received = received[n:]
			if outcome == framing.Good && !s.isEcho(s.decoder.Raw()) && !yield(s.decoder.Frame()) {
				return
			}
		}
	}
}

// startsAfresh tells a silence from the pause between two pieces of a frame.
func (s *Station) startsAfresh(received []byte, pause time.Duration) bool {
	if pause < Silence || len(received) == 0 {
		return false
	}
	_, outcome := probe(received)
	return pause >= MaxPause || s.decoder.Held() == 0 || outcome == framing.Good
}

// isEcho can go by the bytes: under the sequence rule, the two sides never send the same frame in turn.
func (s *Station) isEcho(wire []byte) bool {
	i := slices.IndexFunc(s.sent, func(sent []byte) bool { return bytes.Equal(sent, wire) })
	if i >= 0 {
		s.sent = slices.Delete(s.sent, i, i+1)
	}
	return i >= 0
}

// Cut returns the size of the frame, or run of stray bytes, with which b starts, or 0 if more must come.
func Cut(b []byte) int {
	size, outcome := probe(b)
	if outcome != framing.Stray {
		return size
	}
	if next := bytes.IndexByte(b, start); next > 0 {
		return next
	}
	return len(b)
}
