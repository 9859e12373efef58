package milter

import (
	"io"
	"log"
	"log/slog"
	"net"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/internal/transit/spool"
)

func TestFieldsDoNotPileUpInTheLibrary(t *testing.T) {
	m := startMilter(t, "unix").negotiated(t)
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before, field := live(), "LX\x00"+strings.Repeat("x", 50_000)+"\x00"
	for range 1000 {
		m.send(field)
	}
	m.settle()
	if grown := live() - before; grown > 20e6 {
		t.Errorf("50 MB of fields left %d octets on the heap", grown)
	}
}

// replay is a connection that reads fixed octets and tells when it is closed.
type replay struct {
	net.Conn
	input  io.Reader
	closed chan struct{}
}

func (r *replay) Read(p []byte) (int, error)  { return r.input.Read(p) }
func (r *replay) Write(p []byte) (int, error) { return len(p), nil }
func (r *replay) Close() error {
	close(r.closed)
	return r.Conn.Close()
}

// FuzzSession holds that no input makes a session panic, hang or keep memory.
// go-milter prints a panic, like any error, through the standard log.
func FuzzSession(f *testing.F) {
	f.Add(framed(cleanMail...))
	f.Add(framed(slices.Concat([]string{"DMi\x006BK1c3uY002115\x00", "M<a@bücher.test>\x00SIZE=1\x00", "R<é@t>\x00NOTIFY=NEVER\x00", longWord, "LTo\x00é <a@b>\x00", "E", "K"}, cleanMail)...))
	f.Add(framed("E", "B", "N", "A", "R", "M", "D", "Q"))
	var standard lab.Output
	defer log.SetOutput(log.Writer())
	log.SetOutput(&standard)
	f.Fuzz(func(t *testing.T, input []byte) {
		near, _ := net.Pipe()
		conn := &replay{near, strings.NewReader(string(framed(offer(6, 0x1FF, allOptions))) + string(input)), make(chan struct{})}
		var own lab.Output
		server := New(Options{Logger: slog.New(slog.NewTextHandler(&own, nil))})
		_ = server.Serve(&oneConn{conn: conn})
		<-conn.closed
		if err := server.Shutdown(t.Context()); err != nil || standard.String() != "" || strings.Contains(own.String(), "panic") {
			t.Fatalf("Shutdown: %v; standard log: %s; own log: %s", err, &standard, &own)
		}
		if spool.MemoryInUse() != 0 {
			t.Fatalf("%d octets are still spooled", spool.MemoryInUse())
		}
	})
}
