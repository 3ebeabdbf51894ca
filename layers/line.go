// Package layers is layer 1: one small interface for a serial line, and behind
// it serial ports, pseudo-terminals, TCP, simulated wires, pacing and faults.
package layers

import "epis/kernel"

// The signals of a Line.
const (
	// Received carries at most MaxRead bytes, cut wherever the line pleases.
	Received kernel.Kind = "S_Received"
	// Carrier says that bytes are arriving, which the line will hand over later.
	Carrier kernel.Kind = "S_Carrier"
	// Sent says that all bytes given to Send have left, or are lost. Frames
	// that are given while others wait share one Sent.
	Sent kernel.Kind = "S_Sent"
	// Opened says that there is another end, for the first time or anew.
	Opened kernel.Kind = "S_Opened"
	// Lost says, with the reason, that the port is gone. Opened follows when it is back.
	Lost kernel.Kind = "S_Lost"
)

const (
	// MaxRead bounds one Received, and with it the signals that one read can cause.
	MaxRead = 512
	// MaxBacklog bounds the bytes that wait to be sent. Send drops a frame beyond it.
	MaxBacklog = 64 << 10
)

// A Line carries bytes both ways. It belongs to the kernel's thread.
type Line interface {
	// Attach names who gets the line's signals from now on. None comes before Attach returns.
	Attach(receive func(kernel.Signal))
	// Send copies the frame and never waits. Sent comes later, never from within Send.
	Send(frame []byte)
}

// ignore receives for a line that nobody is attached to.
func ignore(kernel.Signal) {}
