package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/mimemend/mimemend/internal/lab"
)

// onTerminal runs a command whose three streams are a pseudo-terminal, and
// returns its exit status and what it sent to the screen.
func onTerminal(t *testing.T, args ...string) (int, string) {
	t.Helper()
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		lab.Unavailable(t, "no pseudo-terminal: %v", err)
	}
	defer screen.Close()
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	shown := make(chan []byte)
	go func() {
		all, _ := io.ReadAll(screen) // It ends with EIO when the terminal closes.
		shown <- all
	}()
	status := run(args, terminal, terminal, terminal)
	terminal.Close()
	return status, string(<-shown)
}

func TestProgressIsErasedBeforeOtherOutput(t *testing.T) {
	inFolder(t, map[string]string{"1": clean, "2": faulty, "3": "", "4": clean})
	_, shown := onTerminal(t, "check", ".")
	wantAll(t, shown, eraseLine+"Checking: 1 message, 0 with findings"+eraseLine, eraseLine+"2: Subject", eraseLine+"mimemend: 3: ", eraseLine+"\r\nOf 3 messages")
}

func TestFixOnATerminal(t *testing.T) {
	inFolder(t, map[string]string{"m.eml": clean + "\x1b[2J\n"})
	if status, shown := onTerminal(t, "fix", "m.eml"); status != 0 || shown != crlf(clean+`\x1b[2J`+"\n") {
		t.Errorf("status %d, shown %q", status, shown)
	}
	if status, shown := onTerminal(t, "fix"); status != 2 || !strings.Contains(shown, "name a FILE") {
		t.Errorf("without input: status %d, shown %q", status, shown)
	}
}
