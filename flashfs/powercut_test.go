package flashfs

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"
)

const defaultCapacity = 16 << 20

var errCut = errors.New("power cut")

type contents map[FileID][]byte

func (c contents) equal(other contents) bool { return maps.EqualFunc(c, other, bytes.Equal) }

func noise(seed byte, size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b)
	return b
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fill(t testing.TB, flash *Flash, files contents) *FS {
	t.Helper()
	fs := Mount(flash, Files)
	for id, data := range files {
		must(t, fs.WriteFile(id, data))
	}
	return fs
}

// dump returns all files, none of which may be damaged.
func dump(t testing.TB, fs *FS) contents {
	t.Helper()
	must(t, errors.Join(fs.Check()...))
	files := contents{}
	for _, entry := range fs.List() {
		data, err := fs.ReadFile(entry.ID)
		must(t, err)
		files[entry.ID] = data
	}
	return files
}

// failAt tears the operation after the first n, and if lasting, fails all
// later ones. It returns a function that ends the fault and tells if it struck.
func failAt(flash *Flash, n, done int, lasting bool) (mend func() bool) {
	flash.Intercept(func(Operation) Outcome {
		n--
		switch {
		case n == -1:
			return Outcome{Err: errCut, Done: done}
		case n < -1 && lasting:
			return Outcome{Err: errCut}
		}
		return Outcome{}
	})
	return func() bool {
		flash.Intercept(nil)
		return n < 0
	}
}

// wantOldOrNew checks that each file is as it was before or as it is after.
func wantOldOrNew(t testing.TB, got, before, after contents) {
	t.Helper()
	for _, ids := range []contents{got, before, after} {
		for id := range ids {
			same := func(c contents) bool { return (c[id] == nil) == (got[id] == nil) && bytes.Equal(c[id], got[id]) }
			if !same(before) && !same(after) {
				t.Fatalf("file %d (%d bytes) is neither old nor new", id, len(got[id]))
			}
		}
	}
}

type transition struct {
	do            func(*FS) error
	before, after contents
}

// try runs the transition with a fault as in failAt, and tells if it struck.
func (tr transition) try(t *testing.T, n, done int, lasting bool) bool {
	flash := NewFlash(defaultCapacity)
	fs := fill(t, flash, tr.before)
	mend := failAt(flash, n, done, lasting)
	err := tr.do(fs)
	struck := mend()

	restarted := Mount(flash, Files)
	got := dump(t, restarted)
	wantOldOrNew(t, got, tr.before, tr.after)
	if err == nil && !got.equal(tr.after) || err != nil && !errors.Is(err, errCut) {
		t.Fatalf("operation %d torn at %d: error %v with files %v", n, done, err, restarted.List())
	}
	if !dump(t, fs).equal(got) {
		t.Fatalf("operation %d torn at %d: a restart changed the files", n, done)
	}
	must(t, restarted.Format())
	if len(flash.sectors) != 0 {
		t.Fatalf("operation %d torn at %d: %d sectors survive a format", n, done, len(flash.sectors))
	}
	return struck
}

func TestFaultAtEveryOperation(t *testing.T) {
	one, two, fresh := noise(1, 9000), noise(2, 5000), noise(3, 13000)
	before := contents{1: one, 2: two}
	for name, tr := range map[string]transition{
		"write":       {func(fs *FS) error { return fs.WriteFile(3, fresh) }, before, contents{1: one, 2: two, 3: fresh}},
		"write empty": {func(fs *FS) error { return fs.WriteFile(3, nil) }, before, contents{1: one, 2: two, 3: {}}},
		"replace":     {func(fs *FS) error { return fs.WriteFile(1, fresh) }, before, contents{1: fresh, 2: two}},
		"remove":      {func(fs *FS) error { return fs.Remove(1) }, before, contents{2: two}},
		"format":      {(*FS).Format, before, contents{}},
	} {
		for _, lasting := range []bool{true, false} {
			t.Run(fmt.Sprintf("%s/lasting=%t", name, lasting), func(t *testing.T) {
				for _, done := range []int{0, 1, 4, 12, recordSize - 1, recordSize, 2000, sectorSize} {
					n := 0
					for tr.try(t, n, done, lasting) {
						n++
					}
					if n == 0 {
						t.Fatal("no operation was cut")
					}
				}
			})
		}
	}
}

func TestRemoveDoesNotReviveAnOlderVersion(t *testing.T) {
	for n, struck := 0, true; struck; n++ {
		flash := NewFlash(defaultCapacity)
		fs := fill(t, flash, contents{1: []byte("old")})
		failAt(flash, 2, 0, true) // the data and the record, but no erase
		must(t, fs.WriteFile(1, []byte("new")))
		mend := failAt(flash, n, 0, true)
		_ = Mount(flash, Files).Remove(1)
		struck = mend()
		wantOldOrNew(t, dump(t, Mount(flash, Files)), contents{1: []byte("new")}, nil)
	}
}
