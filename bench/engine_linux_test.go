package bench_test

import (
	"bytes"
	"fmt"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mimemend/mimemend/internal/stored/mailfile"
)

func BenchmarkEngine(b *testing.B) {
	gmime := requireGMime(b)
	useOneCore(b)
	stayOnOneProcessor(b)
	compareEngine(b, gmime, newAuthor().mailbox(), "generated recent", 20)
	if *mailFolder != "" {
		compareEngine(b, gmime, readFolder(b, *mailFolder), "given", 12)
	}
}

func compareEngine(b *testing.B, gmime string, messages [][]byte, origin string, atLeast float64) {
	var framed []byte
	size := 0
	for _, message := range messages {
		framed, size = append(fmt.Appendln(framed, len(message)), message...), size+len(message)
	}

	var out bytes.Buffer
	mendAll := timed(func() {
		for _, message := range messages {
			mend(&out, message)
		}
	})
	times := interleave(*rounds,
		func() (elapsed time.Duration) {
			mendAll() // The peer warms up too.
			// Turns of about equal length meet as much of the machine's noise.
			const passes = 10
			for range passes {
				elapsed += mendAll()
			}
			return elapsed / passes
		},
		func() time.Duration {
			cmd := exec.Command(gmime)
			cmd.Stdin = bytes.NewReader(framed)
			output, err := cmd.Output()
			must(b, err)
			var nanoseconds, written, refused int
			_, err = fmt.Sscan(string(output), &nanoseconds, &written, &refused)
			must(b, err)
			if written < size/2 {
				b.Fatalf("GMime wrote only %d of %d octets, and refused %d messages", written, size, refused)
			}
			return time.Duration(nanoseconds)
		})
	reportSpeed(row{
		work: fmt.Sprintf("Engine, %d %s messages, %.1f MB", len(messages), origin, float64(size)/1e6),
		ours: times[0].throughput(size), beside: "GMime, " + times[1].throughput(size),
	}, times[0], times[1], atLeast)
}

// readFolder returns the messages that "mimemend check" would find.
func readFolder(b *testing.B, folder string) (messages [][]byte) {
	for path, err := range mailfile.Walk(folder) {
		must(b, err)
		content, err := mailfile.Open(path, nil, mailfile.InMemory)
		must(b, err)
		if file, err := content.Parse(); err != nil {
			b.Logf("left out %q: %v", path, err)
		} else {
			for message := range file.Messages() {
				messages = append(messages, bytes.Clone(message.Octets()))
			}
		}
		content.Close()
	}
	if len(messages) == 0 {
		b.Fatalf("%s holds no mail", folder)
	}
	return messages
}

// stayOnOneProcessor holds this goroutine, and the programs that it starts, to
// one processor. Those of a virtual machine differ in speed from moment to moment.
func stayOnOneProcessor(b *testing.B) {
	runtime.LockOSThread()
	var allowed, first unix.CPUSet
	must(b, unix.SchedGetaffinity(0, &allowed))
	for processor := 0; first.Count() == 0; processor++ {
		if allowed.IsSet(processor) {
			first.Set(processor)
		}
	}
	must(b, unix.SchedSetaffinity(0, &first))
	b.Cleanup(func() {
		must(b, unix.SchedSetaffinity(0, &allowed))
		runtime.UnlockOSThread()
	})
}
