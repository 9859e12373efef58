package mailfile

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func writeTemp(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mail")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// openOffHeap fails the test if taking in the content allocates over 2 MB.
func openOffHeap(t *testing.T, path string, stdin io.Reader, store StreamStore) *Content {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	content, err := Open(path, stdin, store)
	if err == nil {
		t.Cleanup(content.Close)
		err = content.narrow()
	}
	if err != nil {
		t.Fatal(err)
	}
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 2<<20 {
		t.Errorf("allocated %d octets for %d", allocated, len(content.Data))
	}
	return content
}

func TestContentStaysOffTheHeap(t *testing.T) {
	for _, size := range []int{0, 1, minMapped - 1, minMapped, minMapped + 1, firstMapping, firstMapping + 1} {
		data := bytes.Repeat([]byte("0123456789\n"), size/11+1)[:size]
		for name, content := range map[string]*Content{
			"file":             openOffHeap(t, writeTemp(t, data), nil, InMemory),
			"stream in memory": openOffHeap(t, Stdin, bytes.NewReader(data), InMemory),
			"stream on disk":   openOffHeap(t, Stdin, bytes.NewReader(data), OnDisk),
		} {
			if !bytes.Equal(content.Data, data) {
				t.Errorf("%s of %d octets differs", name, size)
			}
			content.Close()
		}
	}
}

func TestLargeWideFileIsNarrowedOnDisk(t *testing.T) {
	text := strings.Repeat(postmark+plain+"\n", 50_000)
	if content := openOffHeap(t, writeTemp(t, []byte(utf16(t, text))), nil, OnDisk); string(content.Data) != text {
		t.Error("the text differs")
	}
}

func TestRedirectedInputIsReadFromItsPosition(t *testing.T) {
	rest := bytes.Repeat([]byte("x"), 3<<20)
	stdin, err := os.Open(writeTemp(t, append([]byte("taken"), rest...)))
	if err != nil {
		t.Fatal(err)
	}
	defer stdin.Close()
	if _, err := stdin.Read(make([]byte, len("taken"))); err != nil {
		t.Fatal(err)
	}
	if content := openOffHeap(t, Stdin, stdin, InMemory); !bytes.Equal(content.Data, rest) {
		t.Errorf("got %d octets, starting %.10q", len(content.Data), content.Data)
	}
	if _, err := stdin.Read(make([]byte, 1)); err != io.EOF {
		t.Errorf("a further read gave %v", err)
	}
}

func TestFailedStreamIsAnError(t *testing.T) {
	for _, size := range []int{10, 2 * minMapped} {
		for _, store := range []StreamStore{InMemory, OnDisk} {
			stream := io.MultiReader(bytes.NewReader(make([]byte, size)), iotest.ErrReader(io.ErrClosedPipe))
			if _, err := Open(Stdin, stream, store); !errors.Is(err, io.ErrClosedPipe) {
				t.Errorf("after %d octets: %v", size, err)
			}
		}
	}
}

func TestFileThatShrinksIsAnError(t *testing.T) {
	path := writeTemp(t, make([]byte, 2*minMapped))
	content := openOffHeap(t, path, nil, InMemory)
	if err := os.Truncate(path, 0); err != nil {
		t.Fatal(err)
	}
	err := Guard(func() error {
		_, err := content.Parse()
		return err
	})
	if err == nil || !strings.Contains(err.Error(), "shrank") {
		t.Errorf("got %v", err)
	}
}

func TestEarlierMessagesStayReadable(t *testing.T) {
	message := plain + strings.Repeat("text\n", 1<<18)
	mbox := []byte(strings.Repeat(postmark+message+"\n", 2*evictEvery/len(message)))
	for _, path := range []string{writeTemp(t, mbox), Stdin} {
		file, err := openOffHeap(t, path, bytes.NewReader(mbox), InMemory).Parse()
		if err != nil {
			t.Fatal(err)
		}
		if messages := slices.Collect(file.Messages()); string(messages[0].Stored) != message {
			t.Errorf("%s: the first message is now %.20q", path, messages[0].Stored)
		}
	}
}
