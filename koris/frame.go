package koris

import (
	"bytes"
	"time"
)

const (
	// MaxPayload is the size of the largest packet that a frame carries.
	MaxPayload = 512
	// MaxFrame is the size of the largest frame on the wire, with every byte stuffed.
	MaxFrame = 1 + 2*MaxPayload + 5
	// MaxSilence is the pause inside a frame after which a receiver abandons it.
	MaxSilence = 500 * time.Millisecond
	// End is the last byte of a frame and stands nowhere else: it makes the radio transmit.
	End = 0x0D
)

const (
	syn = 0x16
	dle = 0x10
	etx = 0x03
	dne = 0x0E // after dle, stands for End
)

// AppendFrame adds the frame that carries payload to dst.
func (c *Codec) AppendFrame(dst, payload []byte) []byte {
	return appendFrame(dst, payload, c.settings.FCS)
}

func appendFrame(dst, payload []byte, fcs Checksum) []byte {
	dst = append(dst, syn)
	start := len(dst)
	for len(payload) > 0 {
		n := plainRun(payload)
		dst = append(dst, payload[:n]...)
		if n == len(payload) {
			break
		}
		if payload[n] == dle {
			dst = append(dst, dle, dle)
		} else {
			dst = append(dst, dle, dne)
		}
		payload = payload[n+1:]
	}
	dst = append(dst, dle, etx)
	check := wireFCS(fcs.Sum(dst[start:]))
	return append(dst, check[0], check[1], End)
}

// plainRun counts the leading bytes that need no stuffing.
func plainRun(b []byte) int {
	if n := bytes.IndexByte(b, dle); n >= 0 {
		b = b[:n]
	}
	if n := bytes.IndexByte(b, End); n >= 0 {
		return n
	}
	return len(b)
}

// wireFCS inverts a byte of the sum that would make the radio transmit early.
func wireFCS(sum uint16) [2]byte {
	check := [2]byte{byte(sum >> 8), byte(sum)}
	for i, b := range check {
		if b == End {
			check[i] = ^b
		}
	}
	return check
}
