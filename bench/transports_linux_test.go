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

	"golang.org/x/sys/unix"

	"github.com/mimemend/mimemend/internal/lab"
)

const (
	// Many short turns keep the contenders closer in time than a few long ones.
	turnsPerRound = 3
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

func newLoad(b *testing.B, message string) *load {
	dir := lab.TempDir(b)
	// smtp-source adds the CR itself.
	message = strings.ReplaceAll(message, "\r\n", "\n")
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

// processorTime returns what all threads of a process have used, in user and
// system mode. The clock is that of clock_getcpuclockid(3); /proc counts only ticks.
func processorTime(b *testing.B, process *lab.Process) time.Duration {
	const scheduledTime = 2
	var used unix.Timespec
	must(b, unix.ClockGettime(int32(^process.PID()<<3|scheduledTime), &used))
	return time.Duration(used.Nano())
}

// meteredMilter is a Postfix with a milter whose processor time is noted.
type meteredMilter struct {
	turn contender
	used series // seconds in each turn
}

func (l *load) meter(milter *lab.Process, address string) *meteredMilter {
	m, turn := &meteredMilter{}, l.throughPostfix(address)
	m.turn = func() time.Duration {
		before := processorTime(l.b, milter)
		elapsed := turn()
		m.used = append(m.used, (processorTime(l.b, milter) - before).Seconds())
		return elapsed
	}
	return m
}

// counted leaves out the first turn, as interleave does.
func (m *meteredMilter) counted() series { return m.used[1:] }

func (m *meteredMilter) String() string {
	return fmt.Sprintf("%.0f µs", m.counted().median()*1e6/burst)
}

// ourMilterAndIdle starts both, each at an address from newAddress.
func (l *load) ourMilterAndIdle(newAddress func() string) (ours, idle *meteredMilter) {
	address := newAddress()
	configuration := fmt.Sprintf("[[listener]]\nprotocol = 'milter'\naddress = %q\n", address)
	if strings.HasPrefix(address, "unix:") {
		configuration += "socket_mode = '0666'\n"
	}
	ours = l.meter(lab.StartDaemon(l.b, configuration).Process, address)
	address = newAddress()
	return ours, l.meter(startIdleMilter(l.b, address), address)
}

// medianMessage is clean list mail of the median size, with an ARC set and a second signature.
func medianMessage() string {
	const size = 9700
	a := newAuthor()
	for {
		header := a.recentHeader("Re: [PATCH v2 3/7] schedule: attach the report to the meeting")
		if strings.Contains(header, "ARC-Seal") && strings.Contains(header, "s=list") && !strings.Contains(header, "X-MS-") {
			return header + plainPart(a.prose(english, size-len(header)))
		}
	}
}

func BenchmarkMilter(b *testing.B) {
	l := newLoad(b, medianMessage())
	oursTCP, idleTCP := l.ourMilterAndIdle(func() string { return lab.FreeAddress(b) })
	oursUnix, idleUnix := l.ourMilterAndIdle(func() string { return "unix:" + filepath.Join(lab.TempDir(b), "milter") })
	// Whoever is first or last has two turns in a row, and finds its connections
	// to the sink still open. So neither is one of a pair.
	times := interleave(turnsPerRound**rounds,
		l.throughPostfix(""), oursTCP.turn, idleTCP.turn, oursUnix.turn, idleUnix.turn, l.throughPostfix(""))
	reportProcessorTime("TCP", oursTCP, idleTCP)
	reportProcessorTime("Unix socket", oursUnix, idleUnix)
	none := times[0]
	for i, socket := range []string{"TCP", "Unix socket"} {
		ours, idle := times[1+2*i], times[2+2*i]
		work := "Postfix with the milter, " + socket
		reportSpeed(row{work: work, ours: rate(ours), beside: "a milter that does nothing, " + rate(idle)}, ours, idle, 0)
		reportSpeed(row{work: work, ours: rate(ours), beside: "no milter, " + rate(none)}, ours, none, 0)
	}
}

func reportProcessorTime(socket string, ours, idle *meteredMilter) {
	ratio := ours.counted().over(idle.counted())
	report(row{
		work: "The milter's processor time for a recent message of 9.7 kB, " + socket,
		ours: ours.String(), beside: "a milter that does nothing, " + idle.String(),
		result: ratio.String() + " as much", target: "≤ 1.5×", holds: ratio.median() <= 1.5,
	})
}

func BenchmarkGateway(b *testing.B) {
	l := newLoad(b, newAuthor().cleanMessage(20e3))
	gateway := lab.FreeAddress(b)
	lab.StartDaemon(b, "", "--smtp", gateway, "--next-hop", "smtp://"+l.sink)
	times := interleave(turnsPerRound**rounds, l.through(gateway), l.throughPostfix(""))
	reportSpeed(row{work: "The gateway", ours: rate(times[0]), beside: "Postfix as a relay, " + rate(times[1])}, times[0], times[1], 4)
}
