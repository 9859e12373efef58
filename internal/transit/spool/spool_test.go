package spool

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"pgregory.net/rapid"

	"github.com/mimemend/mimemend/internal/lab"
)

func noise(size int) []byte {
	octets := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(octets)
	return octets
}

func TestWhatIsWrittenComesBack(t *testing.T) {
	source, dir := noise(8<<20), t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		budget := rapid.SampledFrom([]int64{0, smallestBuffer, 200 << 10, 64 << 20}).Draw(t, "budget")
		s := New(Options{Dir: dir, Budget: budget})
		size := 0
		for _, n := range rapid.SliceOfN(rapid.SampledFrom([]int{0, 1, 80, smallestBuffer - 1, smallestBuffer, 65535, 700_000}), 0, 11).Draw(t, "writes") {
			if written, err := s.Write(source[size : size+n]); written != n || err != nil {
				t.Fatalf("Write = %d, %v", written, err)
			}
			if size += n; MemoryInUse() > max(budget, smallestBuffer) {
				t.Fatalf("%d octets in memory", MemoryInUse())
			}
		}
		streamed, err1 := io.ReadAll(s.Reader())
		whole, err2 := s.Bytes()
		if !bytes.Equal(streamed, source[:size]) || !bytes.Equal(whole, streamed) || errors.Join(err1, err2) != nil {
			t.Fatalf("wrote %d, read %d (%v), mapped %d (%v)", size, len(streamed), err1, len(whole), err2)
		}
		if entries, _ := os.ReadDir(dir); len(entries) > 0 {
			t.Fatalf("a file is linked: %v", entries)
		}
		s.Close()
		s.Close()
		if MemoryInUse() != 0 {
			t.Fatalf("%d octets in use after Close", MemoryInUse())
		}
	})
}

func TestSpoolsShareOneBudget(t *testing.T) {
	inMemory := 0
	for range 10 {
		s := New(Options{Dir: t.TempDir(), Budget: 1 << 20})
		defer s.Close()
		if _, err := s.Write(make([]byte, 256<<10)); err != nil {
			t.Fatal(err)
		}
		if s.file == nil {
			inMemory++
		}
	}
	if inMemory != 4 {
		t.Errorf("%d of 10 quarter-budget messages are in memory, want 4", inMemory)
	}
}

func TestNothingIsLostWhenSpoolingFails(t *testing.T) {
	source := noise(3 << 20)
	for name, c := range map[string]struct {
		dir  func(*testing.T) string
		want error
	}{
		"full disk":      {func(t *testing.T) string { return lab.SmallDisk(t, 300_000) }, syscall.ENOSPC},
		"missing folder": {func(t *testing.T) string { return filepath.Join(t.TempDir(), "gone") }, os.ErrNotExist},
	} {
		t.Run(name, func(t *testing.T) {
			dir := c.dir(t)
			for _, budget := range []int64{0, 1 << 20} {
				for _, step := range []int{77, 65535} {
					s, input := New(Options{Dir: dir, Budget: budget}), bytes.NewReader(source)
					_, err := io.CopyBuffer(s, struct{ io.Reader }{input}, make([]byte, step))
					if _, mapErr := s.Bytes(); !errors.Is(err, c.want) || !errors.Is(mapErr, c.want) {
						t.Errorf("Write: %v; Bytes: %v", err, mapErr)
					}
					if n, _ := s.Write([]byte("late")); n != 0 {
						t.Error("a write after the failure was kept")
					}
					if whole, err := io.ReadAll(io.MultiReader(s.Reader(), input)); err != nil || !bytes.Equal(whole, source) {
						t.Errorf("budget %d, step %d: %d octets, %v", budget, step, len(whole), err)
					}
					s.Close()
				}
			}
		})
	}
}

func TestDiskFullAtTheLastFlush(t *testing.T) {
	s, source := New(Options{Dir: lab.SmallDisk(t, 64<<10)}), noise(64<<10+100)
	defer s.Close()
	for piece := range slices.Chunk(source, 64<<10) {
		if _, err := s.Write(piece); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := s.Bytes(); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("Bytes: %v", err)
	}
	if whole, _ := io.ReadAll(s.Reader()); !bytes.Equal(whole, source) {
		t.Errorf("%d of %d octets are left", len(whole), len(source))
	}
}

func TestScratchIsZeroedAndSeparate(t *testing.T) {
	for _, budget := range []int64{0, 64 << 20, 64 << 20} { // The second use of the pool finds it dirty.
		s := New(Options{Dir: t.TempDir(), Budget: budget})
		var pieces [][]byte
		for i, size := range []int{0, 1, 5000, 40_000, 3, 5 << 20, 10} {
			piece := s.Scratch(size)
			if piece == nil || len(piece) != size || cap(piece) != size || bytes.Count(piece, []byte{0}) != size {
				t.Fatalf("Scratch(%d): %d octets, not all zero; %v", size, len(piece), s.Err())
			}
			copy(piece, bytes.Repeat([]byte{byte(i)}, size))
			pieces = append(pieces, piece)
		}
		for i, piece := range pieces {
			if bytes.Count(piece, []byte{byte(i)}) != len(piece) {
				t.Errorf("piece %d was overwritten", i)
			}
		}
		if s.Close(); MemoryInUse() != 0 {
			t.Errorf("%d octets in use after Close", MemoryInUse())
		}
	}
}

func TestScratchOnAFullDiskIsRefusedBeforeItIsTouched(t *testing.T) {
	s := New(Options{Dir: lab.SmallDisk(t, 1<<20)})
	defer s.Close()
	if piece := s.Scratch(8 << 20); piece != nil || !errors.Is(s.Err(), syscall.ENOSPC) {
		t.Errorf("got %d octets and %v", len(piece), s.Err())
	}
}
