package flashfs

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"
)

func wantError(t testing.TB, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got error %v, want %v", err, want)
	}
}

func TestFlashBehavesLikeNOR(t *testing.T) {
	flash := NewFlash(1)
	want := func(data ...byte) {
		t.Helper()
		got := make([]byte, len(data))
		if flash.read(7, 0, got); !bytes.Equal(got, data) {
			t.Fatalf("got % X, want % X", got, data)
		}
	}
	must(t, flash.program(7, 1, []byte{0xF0, 0x0F}))
	want(0xFF, 0xF0, 0x0F, 0xFF)
	must(t, flash.program(7, 1, []byte{0x3C, 0xFF, 0x12}))
	want(0xFF, 0x30, 0x0F, 0x12)

	flash.Intercept(func(Operation) Outcome { return Outcome{Err: errCut, Done: 2} })
	wantError(t, flash.erase(7), errCut)
	want(0xFF, 0xFF, 0x0F, 0x12)
	wantError(t, flash.program(7, 0, []byte{1, 2, 0, 0}), errCut)
	want(0x01, 0x02, 0x0F, 0x12)

	flash.Intercept(nil)
	must(t, flash.erase(7))
	want(0xFF, 0xFF, 0xFF, 0xFF)
}

func TestFileIsAReaderAt(t *testing.T) {
	for _, size := range []int{0, 1, sectorSize - recordSize, sectorSize - recordSize + 1, 10000} {
		data := noise(1, size)
		f, err := fill(t, NewFlash(defaultCapacity), contents{65535: data}).Open(65535)
		must(t, err)
		must(t, iotest.TestReader(io.NewSectionReader(f, 0, f.Size()), data))
		if n, err := f.ReadAt(make([]byte, size+1), 0); n != size || !errors.Is(err, io.EOF) {
			t.Errorf("reading past %d bytes gave %d, %v", size, n, err)
		}
		if _, err := f.ReadAt(make([]byte, 1), -1); err == nil {
			t.Error("read at a negative position")
		}
	}
}

func TestLargestFileFitsAndCanBeReplaced(t *testing.T) {
	fs := fill(t, NewFlash(defaultCapacity), contents{1: make([]byte, MaxFileSize)})
	data := noise(1, MaxFileSize)
	must(t, fs.WriteFile(1, data))
	if !dump(t, fs).equal(contents{1: data}) || fs.Free() != 1 {
		t.Errorf("files %v, %d bytes free", fs.List(), fs.Free())
	}
	wantError(t, fs.WriteFile(2, []byte{1, 2}), ErrNoSpace)
	_, err := fs.Create(1, MaxFileSize+1)
	wantError(t, err, ErrNoSpace)
}

func TestWriterHoldsToItsSize(t *testing.T) {
	fs := Mount(NewFlash(10), Files)
	for _, data := range []string{"abc", "abcde"} {
		w, err := fs.Create(1, 4)
		must(t, err)
		_, _ = w.Write([]byte(data))
		if w.Commit() == nil || len(fs.List()) != 0 || fs.Free() != 10 {
			t.Errorf("%q as 4 bytes: files %v, %d bytes free", data, fs.List(), fs.Free())
		}
	}
}

func TestFormatEndsHandlesAndSparesSystem(t *testing.T) {
	flash := NewFlash(10)
	fs := fill(t, flash, contents{1: []byte("file")})
	firmware := noise(1, systemCapacity)
	must(t, Mount(flash, System).WriteFile(1, firmware))
	wantError(t, Mount(flash, System).WriteFile(2, []byte{1}), ErrNoSpace)
	f, err := fs.Open(1)
	must(t, err)
	w, err := fs.Create(2, 0)
	must(t, err)

	must(t, fs.Format())
	must(t, fs.WriteFile(1, []byte("next")))
	_, err = f.ReadAt(make([]byte, 1), 0)
	wantError(t, err, errStale)
	wantError(t, w.Commit(), errStale)
	if !dump(t, Mount(flash, System)).equal(contents{1: firmware}) {
		t.Error("the format touched the system partition")
	}
}

func TestFormatOfABlankFlashCanFail(t *testing.T) {
	flash := NewFlash(10)
	failAt(flash, 0, 0, true)
	wantError(t, Mount(flash, Files).Format(), errCut)
}

func TestWriterFromBeforeARestartDoesNoHarm(t *testing.T) {
	flash := NewFlash(10)
	w, err := Mount(flash, Files).Create(1, 3)
	must(t, err)
	fill(t, flash, contents{1: []byte("new")})
	_, err = w.Write([]byte("old"))
	wantError(t, err, errStale)
	w.Abort()
	if !dump(t, Mount(flash, Files)).equal(contents{1: []byte("new")}) {
		t.Error("the old writer changed the file")
	}
}

// model is what a file system should hold, kept in plain maps and slices.
type model struct {
	*testing.T
	random *rand.Rand
	flash  *Flash
	fs     *FS
	files  contents
	drafts []*draft
}

type draft struct {
	*Writer
	id         FileID
	data, rest []byte
}

const modelCapacity = 30000

// need returns the space taken if extra more bytes are announced for a file.
func (m *model) need(file FileID, extra int) int {
	claims := [4]int{}
	claims[file] = extra
	for _, d := range m.drafts {
		claims[d.id] += len(d.data)
	}
	total := 0
	for id, claim := range claims {
		total += max(claim, len(m.files[FileID(id)]))
	}
	return total
}

func (m *model) create(id FileID) {
	data := noise(byte(m.random.Uint32()), m.random.IntN(12000))
	w, err := m.fs.Create(id, int64(len(data)))
	if m.need(id, len(data)) > modelCapacity {
		wantError(m, err, ErrNoSpace)
		return
	}
	must(m, err)
	m.drafts = append(m.drafts, &draft{w, id, data, data})
}

func (m *model) advance(i int) {
	switch d := m.drafts[i]; {
	case m.random.IntN(15) == 0:
		d.Abort()
	case len(d.rest) == 0:
		must(m, d.Commit())
		m.files[d.id] = d.data
	default:
		n, err := d.Write(d.rest[:min(len(d.rest), m.random.IntN(9000))])
		must(m, err)
		d.rest = d.rest[n:]
		return
	}
	m.drafts = slices.Delete(m.drafts, i, i+1)
}

func (m *model) cutPower(id FileID) {
	data := noise(byte(m.random.Uint32()), m.random.IntN(9000))
	mend := failAt(m.flash, m.random.IntN(7), m.random.IntN(2*recordSize), true)
	_ = m.fs.WriteFile(id, data)
	mend()
	m.fs, m.drafts = Mount(m.flash, Files), nil
	if got, err := m.fs.ReadFile(id); err == nil && bytes.Equal(got, data) {
		m.files[id] = data
	}
}

func (m *model) step() {
	id := FileID(m.random.IntN(4))
	switch roll := m.random.IntN(100); {
	case roll < 1:
		must(m, m.fs.Format())
		m.files, m.drafts = contents{}, nil
	case roll < 7:
		m.cutPower(id)
	case roll < 14 && m.files[id] == nil:
		wantError(m, m.fs.Remove(id), ErrNotFound)
	case roll < 14:
		must(m, m.fs.Remove(id))
		delete(m.files, id)
	case roll < 35 || len(m.drafts) == 0:
		m.create(id)
	default:
		m.advance(m.random.IntN(len(m.drafts)))
	}
}

func TestAgainstModel(t *testing.T) {
	for seed := range uint64(20) {
		flash, d := onFakeDisk(modelCapacity)
		m := &model{T: t, random: rand.New(rand.NewPCG(seed, 0)), flash: flash, fs: Mount(flash, Files), files: contents{}}
		for step := range 300 {
			m.step()
			if !dump(t, m.fs).equal(m.files) || m.fs.Free() != int64(modelCapacity-m.need(0, 0)) {
				t.Fatalf("seed %d, step %d: files %v, %d bytes free", seed, step, m.fs.List(), m.fs.Free())
			}
			if m.random.IntN(5) == 0 {
				must(t, flash.Sync())
				if !filesIn(t, d.data).equal(m.files) {
					t.Fatalf("seed %d, step %d: the image differs", seed, step)
				}
			}
		}
	}
}
