package originals

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
)

func mustKeep(t *testing.T, settings config.Originals, id, message string) {
	t.Helper()
	if _, err := Keep(settings, id, []byte(message)); err != nil {
		t.Fatal(err)
	}
}

func wantFiles(t *testing.T, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if err != nil || !slices.Equal(names, want) {
		t.Errorf("the folder has %q (%v), want %q", names, err, want)
	}
}

func TestFilesAreNamedByQueueIDAndPrivate(t *testing.T) {
	settings := config.Originals{Dir: filepath.Join(t.TempDir(), "new")}
	mustKeep(t, settings, "4A1", "first")
	mustKeep(t, settings, "4A1", "second")
	mustKeep(t, settings, "../x\n", "third")
	wantFiles(t, settings.Dir, "4A1.2.orig.eml", "4A1.orig.eml", "___x_.orig.eml")
	path := filepath.Join(settings.Dir, "4A1.orig.eml")
	content, _ := os.ReadFile(path)
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 || string(content) != "first" {
		t.Errorf("got %q, %v, %v", content, info, err)
	}
}

func TestTheOldestMakeRoom(t *testing.T) {
	settings := config.Originals{Dir: t.TempDir(), MaxSize: 10}
	lab.WriteFile(t, settings.Dir, "earlier.orig.eml", "123456")
	lab.WriteFile(t, settings.Dir, "not-ours.eml", "more than ten octets")
	for _, id := range []string{"a", "b", "c"} {
		mustKeep(t, settings, id, "1234")
	}
	if _, err := Keep(settings, "d", []byte("12345678901")); err == nil {
		t.Error("a message larger than the folder was kept")
	}
	wantFiles(t, settings.Dir, "b.orig.eml", "c.orig.eml", "not-ours.eml")
	Discard(settings, "c.orig.eml")
	mustKeep(t, settings, "e", "123456")
	wantFiles(t, settings.Dir, "b.orig.eml", "e.orig.eml", "not-ours.eml")
}

func TestPruneDeletesWhatIsTooOld(t *testing.T) {
	settings := config.Originals{Dir: t.TempDir(), MaxAge: time.Hour}
	for name, age := range map[string]time.Duration{"old.orig.eml": 2 * time.Hour, "new.orig.eml": time.Minute, "old.eml": 2 * time.Hour} {
		if err := os.Chtimes(lab.WriteFile(t, settings.Dir, name, "x"), time.Time{}, time.Now().Add(-age)); err != nil {
			t.Fatal(err)
		}
	}
	if err := Prune(settings); err != nil {
		t.Fatal(err)
	}
	wantFiles(t, settings.Dir, "new.orig.eml", "old.eml")
}

func TestAFullDiskLeavesNoPartOfAFile(t *testing.T) {
	settings := config.Originals{Dir: lab.SmallDisk(t, 8192)}
	if _, err := Keep(settings, "a", []byte(strings.Repeat("x", 20_000))); err == nil {
		t.Error("no error")
	}
	wantFiles(t, settings.Dir)
}
