package process

import (
	"time"

	"epis/kernel"
)

const periodOver kernel.Kind = "S_Period_Over"

// A ticker sends periodOver at fixed instants, and skips those that it has missed.
type ticker struct {
	timer  *kernel.Timer
	period time.Duration // 0 for never
	due    kernel.Time
}

func (c *core) newTicker(period time.Duration) ticker {
	t := ticker{timer: c.task.NewTimer(periodOver), period: period, due: c.now()}
	t.advance(t.due)
	return t
}

func (t *ticker) advance(now kernel.Time) {
	if t.period > 0 {
		t.due = now.Add(t.period - now.Sub(t.due)%t.period)
		t.timer.SetAt(t.due)
	}
}
