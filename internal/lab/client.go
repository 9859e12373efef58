package lab

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"strings"
	"testing"
	"time"
)

// Mail is one transaction.
type Mail struct {
	// From and To are all that follows the colon: "<a@b.test> SMTPUTF8".
	// Empty means a plain ASCII address.
	From string
	To   []string
	// Data is sent as it is, but for dot-stuffing after each CRLF.
	Data string
}

// Reply is an SMTP reply. Code 0 stands for a connection that failed, and
// Text is then the error.
type Reply struct {
	Code int
	// Text has the lines without their codes, joined by LF.
	Text string
}

func (r Reply) String() string { return fmt.Sprintf("%d %s", r.Code, r.Text) }

// Client speaks SMTP or LMTP and mends nothing. It never fails the test, so
// that any goroutine may use one.
type Client struct {
	Conn net.Conn
	in   *textproto.Conn
}

// Connect dials host:port or unix:PATH, and reads nothing yet.
func Connect(address string) (*Client, error) {
	conn, err := dial(address)
	if err != nil {
		return nil, err
	}
	return NewClient(conn), nil
}

// ConnectFrom is Connect to host:port from one of the machine's IP addresses.
func ConnectFrom(source, address string) (*Client, error) {
	conn, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(source)}}).Dial("tcp", address)
	if err != nil {
		return nil, err
	}
	return NewClient(conn), nil
}

// NewClient speaks on a connection, such as one that has just started TLS.
func NewClient(conn net.Conn) *Client { return &Client{Conn: conn, in: textproto.NewConn(conn)} }

// Dial connects until the test ends, reads the greeting and says EHLO, or LHLO
// if that is refused.
func Dial(t testing.TB, address string) *Client {
	t.Helper()
	c, err := Connect(address)
	must(t, err)
	t.Cleanup(func() { c.Conn.Close() })
	if reply := c.Hello(); reply.Code != 250 {
		t.Fatalf("%s answered %v", address, reply)
	}
	return c
}

// Send delivers one message on a new connection and returns what Client.Send does.
func Send(t testing.TB, address string, mail Mail) Reply {
	t.Helper()
	c := Dial(t, address)
	defer c.Quit()
	return c.Send(mail)
}

// MustSend is Send for a message that must be accepted.
func MustSend(t testing.TB, address string, mail Mail) Reply {
	t.Helper()
	reply := Send(t, address, mail)
	if reply.Code != 250 {
		t.Fatalf("%s answered %v, want 250", address, reply)
	}
	return reply
}

// Hello reads the greeting and says EHLO, or LHLO if that is refused.
func (c *Client) Hello() Reply {
	if greeting := c.Reply(); greeting.Code != 220 {
		return greeting
	}
	if reply := c.Command("EHLO client.lab.test"); reply.Code < 500 {
		return reply
	}
	return c.Command("LHLO client.lab.test")
}

// Write sends octets as they are. A failure shows in the next Reply.
func (c *Client) Write(octets string) {
	_ = c.Conn.SetWriteDeadline(time.Now().Add(Patience))
	_, _ = io.WriteString(c.Conn, octets)
}

// Reply reads one reply.
func (c *Client) Reply() Reply {
	_ = c.Conn.SetReadDeadline(time.Now().Add(Patience))
	code, text, err := c.in.ReadResponse(0)
	if err != nil {
		return Reply{Text: err.Error()}
	}
	return Reply{code, text}
}

// Command sends a line and reads its reply.
func (c *Client) Command(line string) Reply {
	c.Write(line + "\r\n")
	return c.Reply()
}

// Begin sends MAIL, RCPT and DATA, and returns the 354 or the first refusal.
func (c *Client) Begin(mail Mail) Reply {
	if reply := c.Command("MAIL FROM:" + cmp.Or(mail.From, "<sender@origin.test>")); reply.Code != 250 {
		return reply
	}
	if mail.To == nil {
		mail.To = []string{"<reader@target.test>"}
	}
	for _, to := range mail.To {
		if reply := c.Command("RCPT TO:" + to); reply.Code != 250 {
			return reply
		}
	}
	return c.Command("DATA")
}

// Send runs a transaction and returns the first refusal, or else the first
// reply to the end of data.
func (c *Client) Send(mail Mail) Reply {
	if reply := c.Begin(mail); reply.Code != 354 {
		return reply
	}
	data := strings.ReplaceAll("\r\n"+mail.Data, "\r\n.", "\r\n..")
	if !strings.HasSuffix(data, "\r\n") {
		data += "\r\n"
	}
	return c.Command(data[2:] + ".")
}

// Quit says QUIT and closes the connection.
func (c *Client) Quit() {
	c.Command("QUIT")
	c.Conn.Close()
}
