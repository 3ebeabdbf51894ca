package flashfs

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"testing"
)

// mounted keeps the benchmark's values on the heap, as a unit's are.
var mounted [partitionCount]*FS

func BenchmarkEmptyFlash(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		flash := NewFlash(defaultCapacity)
		mounted = [...]*FS{Mount(flash, Files), Mount(flash, System)}
	}
}

// BenchmarkTransfer does what a unit does: it stores a file in the bus's
// pieces, and reads it in the radio's, once for the CRC and once to send it.
func BenchmarkTransfer(b *testing.B) {
	for _, size := range []int{64 << 10, 640 << 10, MaxFileSize} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(size))
			fs, data := Mount(NewFlash(defaultCapacity), Files), noise(1, size)
			for b.Loop() {
				must(b, transfer(fs, data))
			}
		})
	}
}

func transfer(fs *FS, data []byte) error {
	w, err := fs.Create(1, int64(len(data)))
	if err != nil {
		return err
	}
	for piece := range slices.Chunk(data, 244) {
		_, _ = w.Write(piece) // Commit repeats a failure
	}
	if err := w.Commit(); err != nil {
		return err
	}
	f, err := fs.Open(1)
	block := make([]byte, 248)
	for range 2 {
		for at := 0; at < len(data) && err == nil; at += len(block) {
			_, err = f.ReadAt(block[:min(len(block), len(data)-at)], int64(at))
		}
	}
	return errors.Join(err, fs.Format())
}

func BenchmarkWriteAndSync(b *testing.B) {
	for _, size := range []int{64 << 10, MaxFileSize} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			b.ReportAllocs()
			flash, err := OpenImage(filepath.Join(b.TempDir(), "unit.img"), defaultCapacity)
			must(b, err)
			fs, data := Mount(flash, Files), noise(1, size)
			for b.Loop() {
				must(b, errors.Join(fs.Format(), fs.WriteFile(1, data), flash.Sync()))
			}
			must(b, flash.Close())
		})
	}
}
