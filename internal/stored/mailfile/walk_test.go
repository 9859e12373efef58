package mailfile

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
)

func TestWalk(t *testing.T) {
	t.Chdir(t.TempDir())
	want := []string{
		"Maildir/.Sent/cur/3:2,S", "Maildir/Work/cur/4", "Maildir/cur/1:2,", "Maildir/new/2",
		"saved/a.eml", "saved/new/b.eml", "saved/z.mbox",
	}
	for _, path := range slices.Concat(want, []string{"Maildir/tmp/5", "Maildir/dovecot-uidlist", "Maildir/.Sent/maildirfolder", "saved/.DS_Store", ".git/config"}) {
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, nil, 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	if err := errors.Join(os.Symlink("..", "saved/loop"), syscall.Mkfifo("saved/pipe", 0o644),
		os.Symlink("saved/a.eml", "to-file"), os.Symlink("nowhere", "to-nothing")); err != nil {
		t.Fatal(err)
	}
	want = append(want, "to-file", "to-nothing: no such file or directory")

	var got []string
	for path, err := range Walk(".") {
		if err != nil {
			path += ": " + err.Error()
		}
		got = append(got, path)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestWalkYieldsAllOfALargeFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	want := make([]string, 2*someNames+1)
	for i := range want {
		want[i] = fmt.Sprintf("%05d", i)
		if err := os.WriteFile(want[i], nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	collect := func(walk iter.Seq2[string, error]) (paths []string) {
		for path, err := range walk {
			if err != nil {
				t.Fatal(err)
			}
			paths = append(paths, path)
		}
		return paths
	}
	sorted, unsorted := collect(Walk(".")), collect(WalkUnsorted("."))
	if slices.Sort(unsorted); !slices.Equal(sorted, want) || !slices.Equal(unsorted, want) {
		t.Errorf("%d and %d files, or not in order", len(sorted), len(unsorted))
	}
}
