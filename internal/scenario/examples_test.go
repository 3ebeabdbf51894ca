package scenario

import (
	"path/filepath"
	"testing"
)

func TestExamplesPass(t *testing.T) {
	paths, _ := filepath.Glob("../../examples/*.toml")
	if len(paths) == 0 {
		t.Fatal("no examples")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			s, err := Load(path, Options{})
			if err != nil {
				t.Fatal(err)
			}
			result, err := s.Simulate(t.Context(), s.Seed, Instruments{})
			if err != nil {
				t.Fatal(err)
			}
			for _, step := range result.Steps {
				if step.Outcome != Passed {
					t.Errorf("%s: %s: %s", step.Place, step.Outcome, step.Detail)
				}
			}
		})
	}
}
