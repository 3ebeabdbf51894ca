package configs

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestBuiltinsLoad(t *testing.T) {
	for _, b := range Builtin() {
		p, err := Load(Options{Profile: b.Name, Fast: true, Set: []string{"radio.format=8e1", "bus.resends=3"}})
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff([]any{false, 3}, []any{p.Radio.Pace, p.Bus.Resends}); diff != "" {
			t.Error(diff)
		}
		t.Log(p.Diff(Default()))
	}
}
