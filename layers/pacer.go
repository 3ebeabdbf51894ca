package layers

import (
	"time"

	"epis/kernel"
)

// maxCatchUp bounds how much of a late timer's delay the next frame makes up for.
const maxCatchUp = 2 * time.Millisecond

// A pacer lets bytes through no sooner than a wire would. It counts deadlines
// from the frame's start, so late timers do not add up.
type pacer struct {
	kernel *kernel.Kernel
	speed  Speed
	step   int                           // bytes at a time
	emit   func(bytes []byte, last bool) // must not call send before it has used bytes
	timer  *kernel.Timer

	queue []byte
	next  int         // the first byte of queue that is not yet through
	free  kernel.Time // when the byte before it ended
}

// init sets the pacer up to let bytes through in pieces that take about grain.
func (p *pacer) init(k *kernel.Kernel, speed Speed, grain time.Duration, emit func([]byte, bool)) {
	*p = pacer{kernel: k, speed: speed, step: MaxRead, emit: emit, timer: k.NewTimer(p.release)}
	if speed.Baud > 0 {
		p.step = min(max(1, speed.bytesIn(grain)), MaxRead)
	}
}

func (p *pacer) waiting() int { return len(p.queue) - p.next }

// send queues a frame. One that is backToBack starts where the last one ended.
func (p *pacer) send(frame []byte, backToBack bool) {
	if p.waiting()+len(frame) > MaxBacklog {
		return
	}
	idle := p.waiting() == 0
	if idle || p.next > MaxBacklog {
		p.queue, p.next = p.queue[:copy(p.queue, p.queue[p.next:])], 0
	}
	p.queue = append(p.queue, frame...)
	switch now := p.kernel.Now(); {
	case idle && backToBack:
		p.free = max(p.free, now.Add(-maxCatchUp))
		p.await(p.step)
	case idle:
		p.free = now
		p.await(1) // a time-out may be waiting for the first byte
	}
}

func (p *pacer) await(bytes int) {
	p.timer.SetAt(p.free.Add(p.speed.Duration(min(bytes, p.waiting()))))
}

func (p *pacer) release() {
	n := min(p.waiting(), MaxRead)
	if elapsed := p.kernel.Now().Sub(p.free); elapsed < p.speed.Duration(n) {
		n = p.speed.bytesIn(elapsed)
	}
	bytes := p.queue[p.next : p.next+n]
	p.next += n
	p.free = p.free.Add(p.speed.Duration(n))
	if p.waiting() > 0 {
		p.await(p.step)
	}
	p.emit(bytes, p.waiting() == 0)
}
