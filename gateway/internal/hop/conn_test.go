package hop

import (
	"bufio"
	"io"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mimemend/mimemend/config"
)

// The bubble's clock makes the minutes pass at once.
func TestDefaultWaitsAreThoseOfRFC5321(t *testing.T) {
	send := func(c *Conn) error {
		_, err := c.Send(func(io.Writer) error { return nil })
		return err
	}
	rcpt := func(c *Conn) error {
		_, err := c.Rcpt("RCPT TO:<a@b.test>")
		return err
	}
	for _, c := range []struct {
		step     func(*Conn) error
		patience time.Duration
	}{{send, 10 * time.Minute}, {rcpt, 5 * time.Minute}} {
		synctest.Test(t, func(t *testing.T) {
			near, far := net.Pipe()
			conn := &Conn{
				socket: near, stream: near, in: bufio.NewReader(near), unwatch: func() bool { return true },
				timeout: config.Default().NextHop.Timeout, accepted: 1,
			}
			go func() {
				in := bufio.NewScanner(far)
				in.Scan()
				time.Sleep(c.patience - time.Second)
				_, _ = io.WriteString(far, "250 ok\r\n")
				_, _ = io.Copy(io.Discard, far)
			}()
			if err := c.step(conn); err != nil {
				t.Errorf("a reply within %v: %v", c.patience, err)
			}
			start := time.Now()
			conn.accepted = 1
			if err := c.step(conn); err == nil || time.Since(start) != c.patience {
				t.Errorf("without a reply: %v after %v, want a timeout after %v", err, time.Since(start), c.patience)
			}
		})
	}
}
