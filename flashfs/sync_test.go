package flashfs

import (
	"bytes"
	"errors"
	"sync"
	"testing"
)

var errDiskFull = errors.New("no space left")

// fakeDisk is an image file in memory.
type fakeDisk struct {
	data    []byte
	durable []byte       // data as of the last Sync
	before  func() error // runs ahead of each call, and can fail it
}

func onFakeDisk(capacity int64) (*Flash, *fakeDisk) {
	d := &fakeDisk{data: blankImage(capacity), before: func() error { return nil }}
	flash := NewFlash(capacity)
	flash.attach("fake.img", d, layout{header{capacity: capacity}, table{}})
	return flash, d
}

// WriteAt tears a failing write, except the header's: that lies within one
// sector of the disk.
func (d *fakeDisk) WriteAt(p []byte, offset int64) (int, error) {
	err := d.before()
	if err != nil {
		p = p[:len(p)/2/512*512]
	}
	d.data = append(d.data, make([]byte, max(int(offset)+len(p)-len(d.data), 0))...)
	return copy(d.data[offset:], p), err
}

func (d *fakeDisk) Sync() error {
	err := d.before()
	if err == nil {
		d.durable = bytes.Clone(d.data)
	}
	return err
}

func (d *fakeDisk) Truncate(size int64) error {
	err := d.before()
	if err == nil {
		d.data = d.data[:size]
	}
	return err
}

func (d *fakeDisk) Close() error { return nil }

// failFrom lets n calls pass and fails the rest.
func (d *fakeDisk) failFrom(n int) (mend func() bool) {
	d.before = func() error {
		if n--; n < 0 {
			return errDiskFull
		}
		return nil
	}
	return func() bool {
		d.before = func() error { return nil }
		return n < 0
	}
}

// wrecks returns what may be on the disk if all stops now: after a kill, and
// after a crash of the host that kept the header, all but the header, or neither.
func (d *fakeDisk) wrecks() [][]byte {
	graft := func(head, body []byte) []byte { return append(bytes.Clone(head[:headerSize]), body[headerSize:]...) }
	return [][]byte{d.data, graft(d.data, d.durable), graft(d.durable, d.data), d.durable}
}

func loadBytes(image []byte) (*Flash, error) {
	flash, _, err := load(bytes.NewReader(image), int64(len(image)))
	return flash, err
}

func filesIn(t testing.TB, image []byte) contents {
	t.Helper()
	flash, err := loadBytes(image)
	must(t, err)
	return dump(t, Mount(flash, Files))
}

// Two Syncs in a row are cut, since a failed one leaves the header in doubt.
func TestCutAtEveryImageWrite(t *testing.T) {
	states := []contents{
		{1: noise(1, 9000), 2: noise(2, 100), 3: noise(3, 5000)},
		{1: noise(4, 5000), 2: noise(2, 100), 4: noise(5, 100)},
		{5: noise(6, 9000)},
	}
	for first, struckFirst := 0, true; struckFirst; first++ {
		for second, struckSecond := 0, true; struckSecond; second++ {
			flash, d := onFakeDisk(defaultCapacity)
			fs := fill(t, flash, states[0])
			must(t, flash.Sync())
			oldest := 0
			cutSync := func(n, newest int) bool {
				mend := d.failFrom(n)
				if flash.Sync() == nil {
					oldest = newest
				}
				for i, wreck := range d.wrecks() {
					if !isOneOf(filesIn(t, wreck), states[oldest:newest+1]) {
						t.Fatalf("cuts at %d and %d: wreck %d of sync %d holds other files", first, second, i, newest)
					}
				}
				return mend()
			}

			must(t, errors.Join(fs.WriteFile(1, states[1][1]), fs.Remove(3), fs.WriteFile(4, states[1][4])))
			struckFirst = cutSync(first, 1)
			must(t, errors.Join(fs.Format(), fs.WriteFile(5, states[2][5])))
			struckSecond = cutSync(second, 2)

			must(t, flash.Sync())
			if !filesIn(t, d.durable).equal(states[2]) {
				t.Fatalf("cuts at %d and %d: trying again did not save the files", first, second)
			}
		}
	}
}

func isOneOf(got contents, states []contents) bool {
	return len(states) > 0 && (got.equal(states[0]) || isOneOf(got, states[1:]))
}

func TestStalledDiskDoesNotStallTheFS(t *testing.T) {
	flash, d := onFakeDisk(defaultCapacity)
	fs := fill(t, flash, contents{1: noise(1, 9000)})
	stalled, resume := make(chan struct{}), make(chan struct{})
	d.before = sync.OnceValue(func() error {
		close(stalled)
		<-resume
		return nil
	})
	result := make(chan error)
	go func() { result <- flash.Sync() }()
	<-stalled
	must(t, errors.Join(fs.Format(), fs.WriteFile(1, noise(2, 9000))))
	close(resume)
	must(t, <-result)
	if !filesIn(t, d.data).equal(contents{1: noise(1, 9000)}) {
		t.Error("the image is not the flash as it was when Sync began")
	}
}

func TestSyncsRunBesideTheFS(t *testing.T) {
	flash, d := onFakeDisk(defaultCapacity)
	fs := Mount(flash, Files)
	var syncs sync.WaitGroup
	for i := range 200 {
		syncs.Go(func() {
			if err := flash.Sync(); err != nil {
				t.Error(err)
			}
		})
		must(t, fs.WriteFile(FileID(i%3), noise(byte(i), 9000)))
	}
	syncs.Wait()
	must(t, flash.Close())
	if !filesIn(t, d.data).equal(dump(t, fs)) {
		t.Error("the image differs from the flash")
	}
}

func TestImageReusesAndReturnsSpace(t *testing.T) {
	const size = 100_000
	flash, d := onFakeDisk(maxCapacity)
	fs := Mount(flash, Files)
	for i := range 20 {
		must(t, errors.Join(fs.WriteFile(FileID(i), noise(1, size)), flash.Sync(), fs.Format()))
		if len(d.data) > 2*size+5*sectorSize {
			t.Fatalf("round %d: the image has %d bytes", i, len(d.data))
		}
	}
	must(t, flash.Sync())
	if len(d.data) != sectorSize {
		t.Errorf("the formatted image has %d bytes", len(d.data))
	}
}
