// Package bench_test measures mimemend beside its peers. The script run, in
// this folder, installs the peers and runs every row.
package bench_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/rewrite"
)

var (
	gmimePeer  = flag.String("gmime", "", "the compiled peer/gmime.c")
	mailFolder = flag.String("mail", "", "a folder of mail for the engine's row, beside the generated mail")
	rounds     = flag.Int("rounds", 21, "how often each contender takes its turn")
)

func TestMain(m *testing.M) {
	lab.Main(m)
	if len(table) > 0 {
		fmt.Printf("\n| Work | mimemend | Beside | Result | Target | Holds |\n|---|---|---|---|---|---|\n%s\n\n", strings.Join(table, "\n"))
	}
	if missed > 0 {
		fmt.Println("Targets missed:", missed)
		os.Exit(1)
	}
}

var (
	table  []string // the rows, as Markdown
	missed int      // how many of them fall short
)

// row is one line of the table.
type row struct {
	work, ours, beside string
	result             string
	target             string // empty for a row that only informs
	holds              bool
}

// report adds a row. A missed target does not fail the benchmark, which would
// bury the table under the servers' logs.
func report(r row) {
	verdict := ""
	switch {
	case r.target == "":
	case r.holds:
		verdict = "yes"
	default:
		verdict = "NO"
		missed++
	}
	table = append(table, "| "+strings.Join([]string{r.work, r.ours, r.beside, r.result, r.target, verdict}, " | ")+" |")
}

// series holds one figure for each round.
type series []float64

// contender does the work once, and returns how long that took.
type contender func() time.Duration

// interleave gives the contenders turns, after one that is not counted, and
// returns their times in seconds. Every other round runs backwards, so that
// neither drift nor a place in the order favours one of them.
func interleave(rounds int, contenders ...contender) []series {
	times := make([]series, len(contenders))
	for round := range rounds + 1 {
		for i := range contenders {
			if round%2 == 1 {
				i = len(contenders) - 1 - i
			}
			if elapsed := contenders[i](); round > 0 {
				times[i] = append(times[i], elapsed.Seconds())
			}
		}
	}
	return times
}

// timed makes a contender of work that runs in this process.
func timed(work func()) contender {
	return func() time.Duration {
		start := time.Now()
		work()
		return time.Since(start)
	}
}

// useOneCore makes the garbage collector's work count towards the time.
func useOneCore(b *testing.B) {
	before := runtime.GOMAXPROCS(1)
	b.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

// over divides two series round by round.
func (s series) over(divisor series) series {
	ratios := make(series, len(s))
	for i := range s {
		ratios[i] = s[i] / divisor[i]
	}
	return ratios
}

func (s series) quartile(n int) float64 { return slices.Sorted(slices.Values(s))[len(s)*n/4] }

func (s series) median() float64 { return s.quartile(2) }

// String gives the median and, in brackets, the range of the middle half.
func (s series) String() string {
	return fmt.Sprintf("%.3g× (%.3g–%.3g)", s.median(), s.quartile(1), s.quartile(3))
}

func (s series) throughput(octets int) string {
	return fmt.Sprintf("%.0f MB/s", float64(octets)/1e6/s.median())
}

func (s series) milliseconds() string { return fmt.Sprintf("%.1f ms", s.median()*1e3) }

// reportSpeed adds a row that compares two series of times.
func reportSpeed(r row, ours, theirs series, atLeast float64) {
	ratio := theirs.over(ours)
	r.result, r.holds = ratio.String()+" as fast", ratio.median() >= atLeast
	if atLeast > 0 {
		r.target = fmt.Sprintf("≥ %g×", atLeast)
	}
	report(r)
}

var sevenBit = &rewrite.Policy{Target: rewrite.Target7Bit}

// mend examines a message and writes all of it, changed or not, in place of what out holds.
func mend(out *bytes.Buffer, message []byte) *rewrite.Result {
	out.Reset()
	result := rewrite.Mend(message, sevenBit)
	_, _ = result.WriteTo(out) // A buffer does not fail.
	return result
}

func requireGMime(b *testing.B) string {
	if *gmimePeer == "" {
		lab.Unavailable(b, "the GMime peer is not built: use bench/run")
	}
	return *gmimePeer
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestRatiosAreTakenRoundByRound(t *testing.T) {
	// The machine slows down tenfold, and one round is disturbed.
	theirs, ours := series{2, 4, 20, 30, 90}, series{1, 2, 10, 10, 1}
	if got, want := theirs.over(ours).String(), "2× (2–3)"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
