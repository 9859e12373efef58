// Package originals keeps each changed message as it arrived, in a folder
// bounded in size and age, so that a repair can be examined or undone.
package originals

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/mimemend/mimemend/config"
)

// suffix marks the files that are ours to count and delete. A plain ".eml"
// would put an operator's own mail at risk in a folder named by mistake.
const suffix = ".orig.eml"

// rescanInterval is how soon files added or deleted by others are noticed.
const rescanInterval = time.Minute

// folders has one index for each folder, which all listeners share.
var folders sync.Map

type folder struct {
	dir string

	mu      sync.Mutex
	files   []file // oldest first
	size    int64
	scanned time.Time
}

type file struct {
	name    string
	size    int64
	written time.Time
}

func folderAt(dir string) *folder {
	dir = filepath.Clean(dir)
	f, _ := folders.LoadOrStore(dir, &folder{dir: dir})
	return f.(*folder)
}

// Keep stores a message as ID.orig.eml with mode 0600, after deleting the
// oldest files as the bounds require, and returns the file's name. An id that
// is taken gets a number; no file is overwritten.
func Keep(settings config.Originals, id string, message []byte) (string, error) {
	size := int64(len(message))
	if settings.MaxSize > 0 && size > settings.MaxSize {
		return "", fmt.Errorf("originals: a message of %d octets does not fit max_size", size)
	}
	f := folderAt(settings.Dir)
	out, err := f.create(settings, fileStem(id), size)
	if err != nil {
		return "", fmt.Errorf("originals: %w", err)
	}
	name := filepath.Base(out.Name())
	_, err = out.Write(message)
	if err = errors.Join(err, out.Close()); err != nil {
		Discard(settings, name)
		return "", fmt.Errorf("originals: %w", err)
	}
	return name, nil
}

// Discard deletes a file that Keep wrote for a change that did not happen.
func Discard(settings config.Originals, name string) {
	f := folderAt(settings.Dir)
	f.mu.Lock()
	defer f.mu.Unlock()
	if i := slices.IndexFunc(f.files, func(kept file) bool { return kept.name == name }); i >= 0 {
		_ = f.remove(i) // What stays is still counted, and expires.
	}
}

// Prune deletes what is past the bounds, for times when nothing is kept.
func Prune(settings config.Originals) error {
	f := folderAt(settings.Dir)
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.makeRoom(settings, 0); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("originals: %w", err)
	}
	return nil
}

// create opens a new file and counts it at the size it is going to have.
func (f *folder) create(settings config.Originals, stem string, size int64) (*os.File, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := os.MkdirAll(f.dir, 0o700); err != nil {
		return nil, err
	}
	if err := f.makeRoom(settings, size); err != nil {
		return nil, err
	}
	name := stem + suffix
	for n := 2; ; n++ {
		out, err := os.OpenFile(filepath.Join(f.dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err == nil {
			f.files = append(f.files, file{name, size, time.Now()})
			f.size += size
		}
		if !errors.Is(err, fs.ErrExist) {
			return out, err
		}
		name = stem + "." + strconv.Itoa(n) + suffix
	}
}

func (f *folder) makeRoom(settings config.Originals, size int64) error {
	if time.Since(f.scanned) > rescanInterval {
		if err := f.scan(); err != nil {
			return err
		}
	}
	for len(f.files) > 0 {
		full := settings.MaxSize > 0 && f.size+size > settings.MaxSize
		expired := settings.MaxAge > 0 && time.Since(f.files[0].written) > settings.MaxAge
		if !full && !expired {
			break
		}
		if err := f.remove(0); err != nil {
			return err
		}
	}
	return nil
}

func (f *folder) remove(i int) error {
	if err := os.Remove(filepath.Join(f.dir, f.files[i].name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	f.size -= f.files[i].size
	if i == 0 {
		f.files = f.files[1:]
	} else {
		f.files = slices.Delete(f.files, i, i+1)
	}
	return nil
}

func (f *folder) scan() error {
	entries, err := os.ReadDir(f.dir)
	if err != nil {
		return err
	}
	// A file that is still being written counts at its final size.
	promised := make(map[string]int64, len(f.files))
	for _, kept := range f.files {
		promised[kept.name] = kept.size
	}
	f.files, f.size, f.scanned = nil, 0, time.Now()
	for _, entry := range entries {
		if !entry.Type().IsRegular() || !strings.HasSuffix(entry.Name(), suffix) {
			continue
		}
		if info, err := entry.Info(); err == nil {
			size := max(info.Size(), promised[entry.Name()])
			f.files = append(f.files, file{entry.Name(), size, info.ModTime()})
			f.size += size
		}
	}
	slices.SortStableFunc(f.files, func(a, b file) int { return a.written.Compare(b.written) })
	return nil
}

// fileStem makes a queue id, which a peer chose, safe as a file's name.
func fileStem(id string) string {
	if id == "" {
		return "noqueue-" + strconv.FormatInt(time.Now().UnixNano(), 36)
	}
	return strings.Map(func(r rune) rune {
		if '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' {
			return r
		}
		return '_'
	}, id[:min(len(id), 64)])
}
