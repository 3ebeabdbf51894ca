package kernel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

type handler func(Signal)

func (h handler) Handle(s Signal) { h(s) }

func start(k *Kernel, name string, h handler) *Task { return k.NewGroup().Start(name, h) }

func run(t *testing.T, k *Kernel, want error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if err := k.Run(ctx); !errors.Is(err, want) {
		t.Fatalf("Run ended with %v, want %v", err, want)
	}
}

func same[T comparable](t *testing.T, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDirectSignalsComeFirstAndQueuedOnesInOrder(t *testing.T) {
	var log []string
	k := New(Options{Trace: func(to *Task, s Signal, queued bool) {
		log = append(log, fmt.Sprintf("%s %s%s %t", to.Name(), s.Kind, s.Data, queued))
	}})
	b := start(k, "b", func(Signal) {})
	a := start(k, "a", func(Signal) {
		data := []byte("1")
		b.Post(Signal{Kind: "post", Data: data})
		data[0] = '2'
		b.Post(Signal{Kind: "post", Data: data})
		b.Call(Signal{Kind: "call"})
	})
	b.NewTimer("timer").Set(0)
	a.Post(Signal{Kind: "start"})
	run(t, k, ErrIdle)
	same(t, log, "a start true", "b call false", "b post1 true", "b post2 true", "b timer false")
}

func TestAFullQueueDropsTheNewSignalButNoTimerOrResult(t *testing.T) {
	k := New(Options{})
	var got, want []Kind
	task := start(k, "p", func(s Signal) { got = append(got, s.Kind) })
	for i := range QueueSize + 2 {
		if kind := Kind(fmt.Sprint(i)); task.Post(Signal{Kind: kind}) {
			want = append(want, kind)
		}
	}
	task.NewTimer("timer").Set(0)
	task.Offload(func() error { return nil }, "done")
	run(t, k, ErrIdle)
	same(t, got, append(want, "timer", "done")...)
	same(t, []Stats{k.Stats()}, Stats{Signals: QueueSize + 2, Dropped: 2, HighWater: QueueSize})
}

func TestLentDataSurvivesAQueueThatWrapsAround(t *testing.T) {
	k, turns := New(Options{}), 0
	var task *Task
	task = start(k, "p", func(s Signal) {
		if turns++; turns < 3*QueueSize {
			for task.Post(Signal{Data: []byte{byte(turns)}}) {
				if turns == 1 && string(s.Data) != "first" {
					t.Fatalf("the data became %q", s.Data)
				}
			}
		}
	})
	task.Post(Signal{Data: []byte("first")})
	run(t, k, ErrIdle)
	same(t, []int{turns}, 4*QueueSize-2)
}

func TestNothingReachesAStoppedGroup(t *testing.T) {
	k := New(Options{})
	var got []Kind
	record := handler(func(s Signal) { got = append(got, s.Kind) })
	group := k.NewGroup()
	task := group.Start("p", record)
	task.Post(Signal{Kind: "queued"})
	task.NewTimer("timer").Set(time.Second)
	task.Offload(func() error { return nil }, "done")
	group.Stop()
	task.Call(Signal{Kind: "direct"})
	start(group.Kernel(), "other", record).Post(Signal{Kind: "other"})
	run(t, k, ErrIdle)
	same(t, got, "other")
}

func TestStopEmptiesTheQueueAndRunGoesOn(t *testing.T) {
	k := New(Options{})
	var got []Kind
	task := start(k, "p", func(s Signal) { got = append(got, s.Kind); k.Stop() })
	task.NewTimer("later").Set(0)
	task.Post(Signal{Kind: "1"})
	task.Post(Signal{Kind: "2"})
	run(t, k, nil)
	same(t, got, "1", "2")
	run(t, k, nil)
	same(t, got, "1", "2", "later")
}

func TestTheContextEndsAProcessThatPostsForEver(t *testing.T) {
	k, cause := New(Options{}), errors.New("enough")
	ctx, cancel := context.WithCancelCause(t.Context())
	var task *Task
	task = start(k, "p", func(s Signal) { cancel(cause); task.Post(s) })
	task.Post(Signal{})
	same(t, []error{k.Run(ctx)}, cause)
	before := k.Stats()
	same(t, []error{k.Run(ctx)}, cause)
	same(t, []Stats{k.Stats()}, before)
}

func TestSeedAndEpoch(t *testing.T) {
	draw := func(seed uint64) uint64 { return New(Options{Seed: seed}).Rand().Uint64() }
	if first := draw(1); first != draw(1) || first == draw(2) {
		t.Error("randomness does not follow from the seed")
	}
	same(t, []int64{New(Options{Epoch: time.Unix(100, 0)}).Wall(Time(time.Minute)).Unix()}, 160)
}

func TestOffloadReportsUnderBothClocks(t *testing.T) {
	for _, clock := range []Clock{nil, NewRealClock()} {
		k, failure := New(Options{Clock: clock}), errors.New("disk full")
		var got []error
		start(k, "p", func(s Signal) { got = append(got, s.Err); k.Stop() }).Offload(func() error { return failure }, "done")
		same(t, got)
		run(t, k, nil)
		same(t, got, failure)
	}
}

func TestTimersGoOnDuringOffloadedWorkAndCloseWaitsForIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k, done := New(Options{Clock: NewRealClock()}), false
		start(k, "p", func(Signal) {}).Offload(func() error { time.Sleep(time.Hour); done = true; return nil }, "done")
		k.NewTimer(k.Stop).Set(time.Second)
		run(t, k, nil)
		same(t, []Time{k.Now()}, Time(time.Second))
		k.Close()
		same(t, []bool{done, k.Interrupt(func() {})}, true, false)
		k.Close()
	})
}

func TestInterruptsFromManyGoroutinesAllArrive(t *testing.T) {
	k, count := New(Options{Clock: NewRealClock()}), 0
	var senders sync.WaitGroup
	for range 8 {
		senders.Go(func() {
			for range 1000 {
				k.Interrupt(func() { count++ })
			}
		})
	}
	go func() { senders.Wait(); k.Interrupt(k.Stop) }()
	run(t, k, nil)
	same(t, []int{count}, 8000)
}

func TestCloseFreesAnInterruptThatWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k, taken := New(Options{}), make(chan bool)
		for range inboxSize {
			k.Interrupt(func() {})
		}
		go func() { taken <- k.Interrupt(func() {}) }()
		synctest.Wait()
		k.Close()
		same(t, []bool{<-taken}, false)
	})
}

// A countingClock counts the kernel's looks at the ports.
type countingClock struct {
	simulatedClock
	looks int
}

func (c *countingClock) Wait(Time) { c.looks++ }

func TestTimersInterruptsAndPortsDoNotStarveEachOther(t *testing.T) {
	clock := new(countingClock)
	k, timers, interrupts := New(Options{Clock: clock}), 0, 0
	var timer *Timer
	var interrupt func()
	timer = k.NewTimer(func() { timers++; timer.Set(0) })
	interrupt = func() {
		if interrupts++; interrupts == 100*maxRun {
			k.Stop()
		}
		k.Interrupt(interrupt)
	}
	timer.Set(0)
	k.Interrupt(interrupt)
	run(t, k, nil)
	same(t, []int{timers, clock.looks}, 100*maxRun, 99)
}

func TestWatchdogNamesTheStuckProcessOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k, named := New(Options{Clock: NewRealClock()}), make(chan string, 100)
		k.Watch(time.Second, func(process string) { named <- process })
		inner := start(k, "inner", func(s Signal) {
			time.Sleep(map[Kind]time.Duration{"brief": 900 * time.Millisecond, "stuck": 5 * time.Second}[s.Kind])
		})
		outer := start(k, "outer", inner.Call)
		for range 10 {
			outer.Post(Signal{Kind: "brief"})
		}
		outer.NewTimer("stuck").Set(20 * time.Second)
		k.NewTimer(k.Stop).Set(40 * time.Second)
		run(t, k, nil)
		k.Close()
		if len(named) != 1 || <-named != "inner" {
			t.Errorf("want one report, of inner; %d more came", len(named))
		}
	})
}

// dispatcher returns a function that passes one signal by timer, one through the queue and one directly.
func dispatcher(k *Kernel) func() {
	data := make([]byte, 256)
	last := start(k, "last", func(Signal) {})
	second := start(k, "second", last.Call)
	timer := start(k, "first", func(Signal) { second.Post(Signal{Data: data}) }).NewTimer("tick")
	return func() {
		timer.Set(time.Millisecond)
		k.fireNext()
		k.deliverQueued()
	}
}

func TestSignalsAllocateNothing(t *testing.T) {
	k := New(Options{})
	defer k.Close()
	k.Watch(time.Hour, func(string) {})
	same(t, []float64{testing.AllocsPerRun(1000, dispatcher(k))}, 0)
	same(t, []uint64{k.Stats().Signals}, 3*1001)
}

// BenchmarkDispatch times one queued signal of 256 bytes.
func BenchmarkDispatch(b *testing.B) {
	k, data := New(Options{}), make([]byte, 256)
	var task *Task
	task = start(k, "p", func(Signal) {
		if k.signals < uint64(b.N) {
			task.Post(Signal{Data: data})
		}
	})
	task.Post(Signal{})
	b.ReportAllocs()
	if err := k.Run(b.Context()); !errors.Is(err, ErrIdle) {
		b.Fatal(err)
	}
}
