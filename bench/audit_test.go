package bench_test

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mimemend/mimemend/internal/lab"
)

var maildirSize = flag.Int("maildir", 100_000, "how many messages the audit's Maildir has")

// writeMaildir returns a Maildir, and a file that lists its messages for xargs -0.
func writeMaildir(b *testing.B, mail [][]byte, count int) (maildir, list string) {
	dir := b.TempDir()
	maildir = filepath.Join(dir, "Maildir")
	must(b, os.MkdirAll(filepath.Join(maildir, "cur"), 0o755))
	var paths strings.Builder
	for i := range count {
		message := mail[i%len(mail)]
		path := filepath.Join(maildir, "cur", fmt.Sprintf("%d.M%dP1.mx.example.net,S=%d:2,S", 1700000000+i, i, len(message)))
		must(b, os.WriteFile(path, message, 0o644))
		paths.WriteString(path + "\x00")
	}
	return maildir, lab.WriteFile(b, dir, "list", paths.String())
}

// quietly makes a contender of a program whose output goes to the null device.
func quietly(b *testing.B, wantStatus int, args ...string) contender {
	return func() time.Duration {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Stderr = os.Stderr
		var err error
		elapsed := timed(func() { err = cmd.Run() })()
		if cmd.ProcessState.ExitCode() != wantStatus {
			b.Fatalf("%s: %v", cmd, err)
		}
		return elapsed
	}
}

func BenchmarkAudit(b *testing.B) {
	const hasFindings = 1
	mail, page := newAuthor().mailbox(), filepath.Join(b.TempDir(), "audit.html")
	maildir, list := writeMaildir(b, mail, *maildirSize)
	check := []string{lab.Program(b), "check", "--html", page}

	// cat is given the names, while check must list the folder.
	times := interleave(*rounds, quietly(b, hasFindings, append(check, maildir)...), quietly(b, 0, "xargs", "-0", "-a", list, "cat"))
	ratio := times[0].over(times[1])
	work := fmt.Sprintf("`check --html`, a cached Maildir of %d messages", *maildirSize)
	report(row{
		work: work, ours: times[0].milliseconds(), beside: "`cat` of the same files, " + times[1].milliseconds(),
		result: ratio.String() + " as long", target: "≤ 1.5×", holds: ratio.median() <= 1.5,
	})

	// GNU time starts the program, because a child of this process would inherit this one's peak.
	peakOver := func(maildir string) int {
		figure := page + ".peak"
		timer := []string{lab.Require(b, "time", "time"), "-q", "-f", "%M", "-o", figure}
		quietly(b, hasFindings, append(append(timer, check...), maildir)...)()
		return readPeak(b, figure)
	}
	fifth, _ := writeMaildir(b, mail, *maildirSize/5)
	peak, peakOfFifth := peakOver(maildir), peakOver(fifth)
	growth := float64(peak) / float64(peakOfFifth)
	report(row{
		work: "The same, peak memory", ours: megabytes(peak), beside: "a fifth of the messages, " + megabytes(peakOfFifth),
		result: fmt.Sprintf("%.2f× as much", growth), target: "< 1.25×", holds: growth < 1.25,
	})
}
