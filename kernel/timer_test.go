package kernel

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// The model is a list in the order of firing. Each firing sets and stops timers at random.
func TestTimersAgainstAModel(t *testing.T) {
	type entry struct {
		id int
		at Time
	}
	for seed := range uint64(50) {
		k, random, steps := New(Options{}), rand.New(rand.NewPCG(seed, 0)), 500
		var model []entry
		var timers [20]*Timer
		meddle := func() {
			for ; steps > 0 && (len(model) == 0 || random.IntN(4) > 0); steps-- {
				id := random.IntN(len(timers))
				model = slices.DeleteFunc(model, func(e entry) bool { return e.id == id })
				if random.IntN(4) == 0 {
					timers[id].Stop()
					continue
				}
				d := time.Duration(random.IntN(8))
				timers[id].Set(d)
				model = append(model, entry{id, k.Now().Add(d)})
				slices.SortStableFunc(model, func(a, b entry) int { return cmp.Compare(a.at, b.at) })
			}
		}
		for id := range timers {
			timers[id] = k.NewTimer(func() {
				if len(model) == 0 || model[0] != (entry{id, k.Now()}) || timers[id].IsSet() {
					t.Fatalf("seed %d: timer %d fired at %v, but the model has %v", seed, id, k.Now(), model)
				}
				model = model[1:]
				meddle()
			})
		}
		meddle()
		run(t, k, ErrIdle)
		same(t, model)
	}
}

func TestDeadlinesInThePastAndBeyondAllTime(t *testing.T) {
	k := New(Options{})
	var fired []Time
	note := func() { fired = append(fired, k.Now()) }
	k.NewTimer(func() {
		k.NewTimer(note).SetAt(1)
		k.NewTimer(note).Set(math.MaxInt64)
	}).Set(5)
	run(t, k, ErrIdle)
	same(t, fired, 5)
}

// lateClock wakes 3 ns after each deadline.
type lateClock struct{ simulatedClock }

func (c *lateClock) Wait(deadline Time) { c.now = max(c.now, deadline+3) }

func TestDueLeavesLatenessOut(t *testing.T) {
	k := New(Options{Clock: new(lateClock)})
	var got []Time
	note := func() { got = append(got, k.Due(), k.Now()) }
	past := k.NewTimer(func() { note(); k.Stop() })
	k.NewTimer(func() { note(); past.SetAt(1) }).SetAt(10)
	if err := k.Run(context.Background()); err != nil {
		t.Fatal(err)
	}
	if note(); !slices.Equal(got, []Time{10, 13, 10, 13, 13, 13}) {
		t.Errorf("due and now in a timer, in one that it sets for the past, and outside: %v", got)
	}
}
