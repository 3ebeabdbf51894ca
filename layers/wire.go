package layers

import (
	"time"

	"epis/kernel"
)

// wireGrain is how long a simulated wire gathers bytes, much as a USB adapter does.
const wireGrain = 16 * time.Millisecond

type wireEnd struct {
	pacer
	peer    *wireEnd
	receive func(kernel.Signal)
	inSent  bool
}

// NewWire returns the two ends of a simulated wire. With the zero Speed, bytes
// take no time on it.
func NewWire(k *kernel.Kernel, speed Speed) (Line, Line) {
	a, b := &wireEnd{receive: ignore}, &wireEnd{receive: ignore}
	a.peer, b.peer = b, a
	a.init(k, speed, wireGrain, a.arrive)
	b.init(k, speed, wireGrain, b.arrive)
	return a, b
}

func (w *wireEnd) Attach(receive func(kernel.Signal)) {
	w.receive = receive
	w.kernel.NewTimer(func() { receive(kernel.Signal{Kind: Opened}) }).Set(0)
}

func (w *wireEnd) Send(frame []byte) { w.send(frame, w.inSent) }

func (w *wireEnd) arrive(bytes []byte, last bool) {
	w.peer.receive(kernel.Signal{Kind: Received, Data: bytes})
	if last {
		w.inSent = true
		w.receive(kernel.Signal{Kind: Sent})
		w.inSent = false
	}
}
