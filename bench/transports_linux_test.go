package bench_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mimemend/mimemend/internal/lab"
)

const (
	// Many short turns keep the contenders closer in time than a few long ones.
	turnsPerRound = 4
	burst         = 250 // messages in a turn
	sessions      = 10  // at once, each with a connection for each message
)

// load is smtp-source and smtp-sink, between which the contenders stand.
type load struct {
	b       *testing.B
	message string // its file
	sink    string // its address
	counter string // the file to which the sink writes its counts
	sent    int
}

func newLoad(b *testing.B) *load {
	dir := lab.TempDir(b)
	// smtp-source adds the CR itself.
	message := strings.ReplaceAll(newAuthor().cleanMessage(20e3), "\r\n", "\n")
	l := &load{b: b, message: lab.WriteFile(b, dir, "message", message), sink: lab.FreeAddress(b), counter: filepath.Join(dir, "counter")}
	sink := exec.Command("sh", "-c", `exec "$0" -c -u nobody "$1" 256 >"$2"`, lab.Require(b, "smtp-sink", "postfix"), l.sink, l.counter)
	lab.Start(b, sink).AwaitListening(b, l.sink)
	return l
}

// received returns the sink's count of messages, which ends what it has written.
func (l *load) received() int {
	f, err := os.Open(l.counter)
	must(l.b, err)
	defer f.Close()
	info, err := f.Stat()
	must(l.b, err)
	tail := make([]byte, min(info.Size(), 16))
	_, err = f.ReadAt(tail, info.Size()-int64(len(tail)))
	must(l.b, err)
	_, count, _ := strings.Cut(string(tail), "mesg=")
	n, _ := strconv.Atoi(strings.TrimSpace(count)) // Zero before the first message.
	return n
}

// through makes a contender whose turn lasts until the sink has every message.
func (l *load) through(address string) contender {
	source := lab.Require(l.b, "smtp-source", "postfix")
	return timed(func() {
		cmd := exec.Command(source, "-s", strconv.Itoa(sessions), "-m", strconv.Itoa(burst), "-F", l.message,
			"-M", "client.lab.test", "-f", "ann@example.org", "-t", "bob@example.net", address)
		if output, err := cmd.CombinedOutput(); err != nil {
			l.b.Fatalf("smtp-source: %v\n%s", err, output)
		}
		l.sent += burst
		for deadline := time.Now().Add(lab.Patience); l.received() != l.sent; time.Sleep(time.Millisecond) {
			if time.Now().After(deadline) {
				l.b.Fatalf("the sink has %d of %d messages", l.received(), l.sent)
			}
		}
	})
}

func (l *load) throughPostfix(milter string) contender {
	return l.through(lab.StartPostfix(l.b, lab.PostfixOptions{NextHop: l.sink, Milter: milter}).Address)
}

func rate(times series) string { return fmt.Sprintf("%.0f messages/s", burst/times.median()) }

func BenchmarkMilter(b *testing.B) {
	l := newLoad(b)
	tcp, unix := lab.FreeAddress(b), "unix:"+filepath.Join(lab.TempDir(b), "milter")
	lab.StartDaemon(b, "", "--milter", tcp)
	lab.StartDaemon(b, fmt.Sprintf("[[listener]]\nprotocol = 'milter'\naddress = %q\nsocket_mode = '0666'\n", unix))
	// Whoever is first or last has two turns in a row, and finds its connections
	// to the sink still open. So neither is one of a pair.
	times := interleave(turnsPerRound**rounds,
		l.throughPostfix(""),
		l.throughPostfix(tcp), l.throughPostfix(startIdleMilter(b, "tcp")),
		l.throughPostfix(unix), l.throughPostfix(startIdleMilter(b, "unix")),
		l.throughPostfix(""))
	none := times[0]
	for i, socket := range []string{"TCP", "Unix socket"} {
		ours, idle := times[1+2*i], times[2+2*i]
		work := "Postfix with the milter, " + socket
		reportSpeed(row{work: work, ours: rate(ours), beside: "a milter that does nothing, " + rate(idle)}, ours, idle, 0.95)
		reportSpeed(row{work: work, ours: rate(ours), beside: "no milter, " + rate(none)}, ours, none, 0)
	}
}

func BenchmarkGateway(b *testing.B) {
	l := newLoad(b)
	gateway := lab.FreeAddress(b)
	lab.StartDaemon(b, "", "--smtp", gateway, "--next-hop", "smtp://"+l.sink)
	times := interleave(turnsPerRound**rounds, l.through(gateway), l.throughPostfix(""))
	reportSpeed(row{work: "The gateway", ours: rate(times[0]), beside: "Postfix as a relay, " + rate(times[1])}, times[0], times[1], 2)
}
