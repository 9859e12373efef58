package mailfile

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func writeReserving(t *testing.T, f *os.File, pieces ...string) {
	defer f.Close()
	for _, piece := range pieces {
		if n, err := Reserving(f).Write([]byte(piece)); n != len(piece) || err != nil {
			t.Errorf("wrote %d of %d octets: %v", n, len(piece), err)
		}
	}
}

func TestReservingWritesJustWhatItIsGiven(t *testing.T) {
	large := strings.Repeat("a", minReserved+1)
	want := "head" + large + "tail"
	for flag, kept := range map[int]string{os.O_TRUNC: "", os.O_APPEND: "earlier"} {
		path := filepath.Join(t.TempDir(), "out")
		if err := os.WriteFile(path, []byte("earlier"), 0o600); err != nil {
			t.Fatal(err)
		}
		f, err := os.OpenFile(path, os.O_WRONLY|flag, 0)
		if err != nil {
			t.Fatal(err)
		}
		writeReserving(t, f, "head", large, "tail")
		if got, err := os.ReadFile(path); err != nil || string(got) != kept+want {
			t.Errorf("flag %#x: the file has %d octets, want %d (%v)", flag, len(got), len(kept+want), err)
		}
	}

	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	go writeReserving(t, w, "head", large, "tail")
	if got, err := io.ReadAll(r); err != nil || string(got) != want {
		t.Errorf("the pipe gave %d octets, want %d (%v)", len(got), len(want), err)
	}
}
