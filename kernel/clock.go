package kernel

import (
	"math"
	"time"
)

// Time is an instant, in nanoseconds since the kernel's clock started.
type Time int64

// Never is later than every instant.
const Never Time = math.MaxInt64

// Add returns t+d, or Never if that is later.
func (t Time) Add(d time.Duration) Time {
	if d > 0 && t > Never-Time(d) {
		return Never
	}
	return t + Time(d)
}

// Sub returns t-u.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

func (t Time) String() string { return time.Duration(t).String() }

// A Clock tells the time, and is where an idle kernel waits.
type Clock interface {
	Now() Time
	// Wait returns at the deadline, on Wake, or earlier. It may call tasks.
	Wait(deadline Time)
	// Wake ends the present or the next Wait. Any goroutine may call it.
	Wake()
}

// simulatedClock jumps to each deadline.
type simulatedClock struct{ now Time }

func (c *simulatedClock) Now() Time          { return c.now }
func (c *simulatedClock) Wait(deadline Time) { c.now = max(c.now, deadline) }
func (c *simulatedClock) Wake()              {}

type realClock struct {
	start time.Time
	timer *time.Timer
	wake  chan struct{}
}

// NewRealClock returns a clock that keeps real time, from now on.
func NewRealClock() Clock {
	return &realClock{start: time.Now(), timer: time.NewTimer(0), wake: make(chan struct{}, 1)}
}

func (c *realClock) Now() Time { return Time(time.Since(c.start)) }

func (c *realClock) Wait(deadline Time) {
	c.timer.Reset(deadline.Sub(c.Now()))
	select {
	case <-c.timer.C:
	case <-c.wake:
	}
}

func (c *realClock) Wake() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}
