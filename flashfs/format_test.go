package flashfs

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"strings"
	"testing"
)

// The sample must never be written anew: it stands for the images that users have.
const samplePath = "testdata/version1.img"

var sampleFiles = contents{0: {}, 7: []byte("second version\n"), 65535: bytes.Repeat([]byte("0123456789"), 500)}

func sample(t testing.TB) []byte {
	t.Helper()
	image, err := os.ReadFile(samplePath)
	must(t, err)
	return image
}

func TestVersion1SampleOpensWhole(t *testing.T) {
	flash, err := ReadImage(samplePath)
	must(t, err)
	if !dump(t, Mount(flash, Files)).equal(sampleFiles) || flash.Capacity() != defaultCapacity {
		t.Errorf("files %v, capacity %d", Mount(flash, Files).List(), flash.Capacity())
	}
	if !dump(t, Mount(flash, System)).equal(contents{1: []byte("firmware")}) {
		t.Errorf("system files %v", Mount(flash, System).List())
	}
}

func TestBytesOnDisk(t *testing.T) {
	flash, d := onFakeDisk(defaultCapacity)
	fill(t, flash, contents{0x0102: []byte("abc")})
	must(t, flash.Sync())
	padded := func(s, pad string) string { return s + strings.Repeat(pad, sectorSize-len(s)) }
	want := padded("EPISFLSH"+
		"\x01\x00\x00\x00"+ // version
		"\x00\x00\x00\x01"+ // capacity
		"\x02\x00\x00\x00"+ // slot of the table
		"\x01\x00\x00\x00"+ // entries
		"\x99\xff\x77\x68"+ // CRC of the table
		"\x37\xec\x38\x6b", "\x00") + // CRC of the header
		padded("FILE"+
			"\x00\x00\x00\x00\x00\x00\x00\x00"+ // generation
			"\x03\x00\x00\x00"+ // size
			"\xd3\x53\x86\xf4"+ // CRC of the record
			"abc", "\xff") +
		padded("\x00\x00\x00\x00\x02\x01\x00\x00"+ // index, bank, file, partition
			"\x01\x00\x00\x00"+ // slot
			"\x32\x2c\x29\x84", "\x00") // CRC of the sector
	if string(d.data) != want {
		t.Errorf("the image is\n%q", d.data)
	}
}

func TestEveryFlippedByteIsReported(t *testing.T) {
	want := contents{1: noise(1, 5000), 2: {}}
	flash, d := onFakeDisk(defaultCapacity)
	fill(t, flash, want)
	must(t, flash.Sync())
	for i := range d.data {
		d.data[i] ^= 1 << (i % 8)
		flash, err := loadBytes(d.data)
		d.data[i] ^= 1 << (i % 8)
		if err != nil {
			continue
		}
		fs := Mount(flash, Files)
		if len(fs.Check()) != 1 || len(fs.List()) != len(want) {
			t.Fatalf("byte %d: damage %v, files %v", i, fs.Check(), fs.List())
		}
		for _, entry := range fs.List() {
			data, err := fs.ReadFile(entry.ID)
			if entry.Damaged != errors.Is(err, ErrDamaged) || !entry.Damaged && !bytes.Equal(data, want[entry.ID]) {
				t.Fatalf("byte %d: %+v reads as %d bytes, %v", i, entry, len(data), err)
			}
		}
	}
}

func TestEveryTruncationIsReported(t *testing.T) {
	image := sample(t)
	for size := 1; size < len(image); size++ {
		if _, err := loadBytes(image[:size]); err == nil {
			t.Fatalf("the first %d bytes pass for an image", size)
		}
	}
}

func TestDamageStaysUntilTheFileIsReplaced(t *testing.T) {
	for _, mark := range []string{recordMagic, "content"} {
		flash, d := onFakeDisk(defaultCapacity)
		fill(t, flash, contents{1: []byte("content")})
		must(t, flash.Sync())
		d.data[bytes.Index(d.data, []byte(mark))]++
		reopen := func() *FS {
			must(t, flash.Sync())
			loaded, l, err := load(bytes.NewReader(d.data), int64(len(d.data)))
			must(t, err)
			flash = loaded
			flash.attach("fake.img", d, l)
			return Mount(flash, Files)
		}

		must(t, reopen().WriteFile(2, []byte("other")))
		_, err := reopen().Open(1)
		wantError(t, err, ErrDamaged)
		must(t, reopen().WriteFile(1, []byte("mended")))
		if !dump(t, reopen()).equal(contents{1: []byte("mended"), 2: []byte("other")}) {
			t.Errorf("damage in %q: the new file did not take its place", mark)
		}
	}
}

// reseal corrects the checksums of header and table, so that the fuzzer gets past them.
func reseal(image []byte) {
	if len(image) < headerSize {
		return
	}
	le := binary.LittleEndian
	h := header{table: slot(le.Uint32(image[16:])), entries: int(le.Uint32(image[20:]) % maxSectors)}
	if end := h.table.offset() + slot(h.tableSlots()).offset(); end <= int64(len(image)) {
		le.PutUint32(image[24:], checksum(image[h.table.offset():end]))
	}
	le.PutUint32(image[28:], checksum(image[:28]))
}

// FuzzImage patches the sample, since whole images are too large to mutate well.
func FuzzImage(f *testing.F) {
	base := sample(f)
	tableAt := uint16(binary.LittleEndian.Uint32(base[16:]) * sectorSize)
	f.Add(uint16(8), base[8:headerSize], uint16(0))
	f.Add(uint16(sectorSize), base[sectorSize:][:recordSize], uint16(0))
	f.Add(tableAt, base[tableAt:][:6*entrySize], uint16(0))
	f.Add(uint16(16), []byte{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x0F}, uint16(1))
	f.Fuzz(func(t *testing.T, at uint16, patch []byte, cut uint16) {
		image := bytes.Clone(base)
		copy(image[int(at)%len(image):], patch)
		image = image[:len(image)-int(cut)%len(image)]
		reseal(image)
		flash, l, err := load(bytes.NewReader(image), int64(len(image)))
		if err != nil {
			return
		}
		d := &fakeDisk{data: image, before: func() error { return nil }}
		flash.attach("fuzz.img", d, l)
		fs := Mount(flash, Files)
		for _, entry := range fs.List() {
			if data, err := fs.ReadFile(entry.ID); entry.Damaged != (err != nil) || err == nil && int64(len(data)) != entry.Size {
				t.Fatalf("%+v reads as %d bytes, %v", entry, len(data), err)
			}
		}
		must(t, errors.Join(fs.Format(), fs.WriteFile(7, []byte{1}), flash.Sync()))
		if !filesIn(t, d.data).equal(contents{7: {1}}) {
			t.Fatal("a format did not make the image usable")
		}
	})
}
