package flashfs

import (
	"fmt"
	"io"
)

// File reads a stored file. It needs no closing. Once the file is replaced,
// removed or formatted away, ReadAt fails rather than mix two versions.
type File struct {
	fs     *FS
	extent *extent
}

// Open opens a file for reading. It fails with ErrNotFound, or with
// ErrDamaged if any part of the file is damaged.
func (fs *FS) Open(id FileID) (*File, error) {
	fs.refresh()
	e := fs.files[id]
	if e == nil {
		return nil, notFound(id)
	}
	if e.damage != nil {
		return nil, e.damage
	}
	return &File{fs: fs, extent: e}, nil
}

// ReadFile returns the whole of a file.
func (fs *FS) ReadFile(id FileID) ([]byte, error) {
	f, err := fs.Open(id)
	if err != nil {
		return nil, err
	}
	data := make([]byte, f.Size())
	_, err = f.ReadAt(data, 0)
	return data, err
}

// Size returns the file's length in bytes.
func (f *File) Size() int64 { return f.extent.size }

// ReadAt implements [io.ReaderAt].
func (f *File) ReadAt(p []byte, position int64) (int, error) {
	f.fs.refresh()
	if f.fs.files[f.extent.head.file()] != f.extent {
		return 0, errStale
	}
	if position < 0 {
		return 0, fmt.Errorf("cannot read a file at byte %d", position)
	}
	total := int(min(int64(len(p)), max(f.extent.size-position, 0)))
	for done := 0; done < total; {
		n, offset := f.extent.locate(position + int64(done))
		piece := min(total-done, sectorSize-offset)
		f.fs.flash.read(n, offset, p[done:done+piece])
		done += piece
	}
	if total < len(p) {
		return total, io.EOF
	}
	return total, nil
}
