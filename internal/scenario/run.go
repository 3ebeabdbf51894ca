package scenario

import (
	"context"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"epis/internal/central"
	"epis/internal/depot"
	"epis/internal/logs"
	"epis/internal/onboard"
	"epis/internal/rig"
	"epis/kernel"
	"epis/koris"
	"epis/layers"
)

// Instruments are for looking into a run. The zero value has none.
type Instruments struct {
	Logger *zerolog.Logger
	// Attach is given the rig before anything is on it.
	Attach func(*rig.Rig) error
}

// A run is a scenario under way, and what its steps act on.
type run struct {
	*Scenario
	ctx     context.Context
	seed    uint64
	kernel  *kernel.Kernel
	rig     *rig.Rig
	central *central.Link
	depot   *depot.Depot // nil on a real port
	trace   *trace
	results []StepResult

	step     *entry // the one in hand
	deadline kernel.Time
	// replaced holds what was in the files that have been rewritten during the step in hand.
	replaced map[vehicleFile][][]byte
}

// Run runs the scenario once. A step that fails is in the result; an error
// means that there is no result, as when the context ends or a port is absent.
func (s *Scenario) Run(ctx context.Context, seed uint64, with Instruments) (*Result, error) {
	r := &run{Scenario: s, ctx: ctx, seed: seed, replaced: map[vehicleFile][][]byte{}}
	options := kernel.Options{Seed: seed, Epoch: depot.Epoch}
	if s.onPort() {
		options.Clock, options.Epoch = layers.NewClock(), time.Now()
	}
	if with.Logger != nil {
		options.Trace = logs.Signals(with.Logger)
	}
	r.kernel = kernel.New(options)
	defer r.kernel.Close()
	var err error
	if r.rig, err = rig.New(r.kernel, s.profile, with.Logger); err != nil {
		return nil, err
	}
	defer r.rig.Close()
	if err := r.build(with); err != nil {
		return nil, err
	}
	if r.runSteps(); ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return &Result{Scenario: s, Seed: seed, Elapsed: time.Duration(r.kernel.Now()), Trace: r.trace.sum(), Steps: r.results}, nil
}

func (r *run) build(with Instruments) error {
	r.trace = newTrace(r.rig)
	if with.Attach != nil {
		if err := with.Attach(r.rig); err != nil {
			return err
		}
	}
	r.rig.SetFaults(r.faults)
	if r.onPort() {
		return r.openPort()
	}
	r.depot = depot.New(r.rig)
	r.central = r.depot.Central
	for _, f := range r.fleets {
		if err := r.addFleet(f); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) openPort() error {
	line, _, err := r.rig.Open(rig.Radio, r.options.Radio, layers.ToUnit)
	if err != nil {
		return err
	}
	r.central = central.NewLink(r.rig.Board(0), line)
	r.central.WhenOpen(r.kernel.Stop)
	return r.kernel.Run(r.ctx)
}

func (r *run) addFleet(f *fleet) (err error) {
	mount := r.rig
	if f.profile != r.profile {
		if mount, err = r.rig.WithProfile(f.profile); err != nil {
			return err
		}
	}
	for _, number := range f.Numbers {
		files := onboard.Files{}
		for id, c := range f.files {
			files[id] = c.bytes(r.seed, number, id, 0)
		}
		r.depot.Add(mount, number, files).Radio.InRange = f.InRange
	}
	return nil
}

func (r *run) runSteps() {
	for _, e := range r.steps {
		r.results = append(r.results, StepResult{Number: e.number, Title: e.title(), Place: e.place, Outcome: Skipped, Detail: "an earlier step has failed"})
	}
	for i, e := range r.steps {
		switch result := &r.results[i]; {
		case r.onPort() && e.kind.onPort == skipped:
			result.Detail = "only a simulation can look into the vehicle"
		case e.After > 0:
			result.Detail = fmt.Sprintf("the scenario ended before its %v had passed", e.After)
			r.kernel.NewTimer(func() { r.perform(e) }).Set(e.After)
		default:
			clear(r.replaced)
			r.deadline = r.kernel.Now().Add(e.Within)
			if r.perform(e); r.ctx.Err() != nil || result.Outcome == Failed && !r.keepGoing {
				return
			}
		}
	}
}

func (r *run) perform(e *entry) {
	outer, result := r.step, &r.results[e.number-1]
	r.step, result.Outcome, result.Detail = e, Passed, ""
	if err := e.step.run(r); err != nil {
		result.Outcome, result.Detail, result.Frames = Failed, err.Error(), r.trace.last()
	}
	r.step = outer
}

// notef says what the step in hand has found.
func (r *run) notef(format string, args ...any) {
	r.results[r.step.number-1].Detail = fmt.Sprintf(format, args...)
}

// vehicle returns a simulated vehicle whose number the loader has checked.
func (r *run) vehicle(number koris.Address) *depot.Vehicle { return r.depot.Vehicle(number) }
