package scenario

import (
	"path/filepath"
	"testing"
)

func TestExamplesAndOldScenariosPass(t *testing.T) {
	paths, _ := filepath.Glob("../../examples/*.toml")
	if len(paths) == 0 {
		t.Fatal("no examples")
	}
	for _, path := range append(paths, "testdata/release1.toml") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			for _, step := range simulate(t, mustLoad(t, path, Options{})).Steps {
				if step.Outcome != Passed {
					t.Errorf("%s: %s: %s", step.Place, step.Outcome, step.Detail)
				}
			}
		})
	}
}

func TestABadLinkIsSurvived(t *testing.T) {
	var passed int
	err := mustLoad(t, "../../examples/bad-link.toml", Options{}).Sweep(t.Context(), Seeds{1, 1000}, Instruments{}, func(r *Result) {
		if r.Passed() {
			passed++
		} else {
			t.Logf("seed %d: %s", r.Seed, r.Reason())
		}
	})
	if t.Logf("%d of 1000 seeds fetch and delete the file", passed); err != nil || passed < 995 {
		t.Errorf("want at least 995; error: %v", err)
	}
}

func BenchmarkFetch64KiB(b *testing.B) {
	s := mustLoad(b, "../../examples/fetch.toml", Options{})
	var simulated float64
	b.ReportAllocs()
	for seed := uint64(1); b.Loop(); seed++ {
		result, err := s.Simulate(b.Context(), seed, Instruments{})
		if err != nil || !result.Passed() {
			b.Fatal(result, err)
		}
		simulated += result.Elapsed.Seconds()
	}
	b.ReportMetric(simulated/b.Elapsed().Seconds(), "x-real-time")
}
