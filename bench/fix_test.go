package bench_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/lab"
)

// filter runs whole programs from one file to another.
type filter struct {
	b             *testing.B
	input, output string
}

func newFilter(b *testing.B, message string) filter {
	dir := b.TempDir()
	return filter{b: b, input: lab.WriteFile(b, dir, "input", message), output: filepath.Join(dir, "output")}
}

// command makes a contender of a program, which also has the input on standard input.
func (f filter) command(args ...string) contender {
	return func() time.Duration {
		in, err := os.Open(f.input)
		must(f.b, err)
		defer in.Close()
		// A file that is only truncated is written to disk when it is closed.
		must(f.b, os.RemoveAll(f.output))
		out, err := os.Create(f.output)
		must(f.b, err)
		defer out.Close()
		var stderr bytes.Buffer
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Stdin, cmd.Stdout, cmd.Stderr = in, out, &stderr
		elapsed := timed(func() { err = cmd.Run() })()
		if err != nil {
			f.b.Fatalf("%s: %v\n%s", cmd, err, &stderr)
		}
		return elapsed
	}
}

func (f filter) written() []byte {
	output, err := os.ReadFile(f.output)
	must(f.b, err)
	return output
}

func (f filter) fix() []string {
	return []string{lab.Program(f.b), "fix", "--target", "7bit", f.input}
}

// fixUnderCap runs fix in 2 GB of address space, and returns its time and its
// peak resident memory, mapped input included. GNU time starts it, because a
// child of this process would inherit this one's peak.
func (f filter) fixUnderCap() (elapsed time.Duration, peak int) {
	figure := f.output + ".peak"
	wrappers := []string{lab.Require(f.b, "time", "time"), "-f", "%M", "-o", figure, "prlimit", "--as=2000000000"}
	elapsed = f.command(append(wrappers, f.fix()...)...)()
	return elapsed, readPeak(f.b, figure)
}

// readPeak returns in octets the figure that GNU time wrote for %M.
func readPeak(b *testing.B, figure string) int {
	text, err := os.ReadFile(figure)
	must(b, err)
	kB, err := strconv.Atoi(strings.TrimSpace(string(text)))
	must(b, err)
	return kB << 10
}

func BenchmarkFix(b *testing.B) {
	gmime, reformime := requireGMime(b), lab.Require(b, "reformime", "maildrop")
	a := newAuthor()
	for _, c := range []struct {
		name    string
		width   int
		atLeast float64
	}{
		{"50 MB", 76, 5},
		// Neither peer mends these lines.
		{"50 MB to re-wrap", 100, 0},
	} {
		message := a.header("Report") + multipart(eightBitPart(a.prose(german, 2000)), attachment(a.base64(50e6, c.width)))
		f := newFilter(b, message)
		contenders := []contender{f.command(f.fix()...), f.command(gmime, f.input), f.command(reformime, "-r7"), f.command("dd", "bs=64K")}
		for i, convert := range contenders[:3] {
			convert()
			if output := f.written(); len(output) < len(message)*9/10 || !codec.IsASCII(output) {
				b.Fatalf("contender %d did not convert the message to 7-bit", i)
			}
		}
		times := interleave(*rounds, contenders...)
		faster := times[1]
		if times[2].median() < faster.median() {
			faster = times[2]
		}
		reportSpeed(row{
			work: "`fix`, " + c.name, ours: times[0].milliseconds(),
			beside: fmt.Sprintf("GMime, %s; reformime, %s (a plain copy, %s)", times[1].milliseconds(), times[2].milliseconds(), times[3].milliseconds()),
		}, times[0], faster, c.atLeast)

		_, peak := f.fixUnderCap()
		ceiling := 1.2*float64(len(message)) + 20e6
		report(row{
			work: "`fix`, " + c.name + ", peak memory", ours: megabytes(peak), beside: "1.2 × the message + 20 MB",
			result: fmt.Sprintf("%.2f× as much", float64(peak)/ceiling), target: "< 1×", holds: float64(peak) < ceiling,
		})
	}
}

func megabytes(octets int) string { return fmt.Sprintf("%.1f MB", float64(octets)/1e6) }
