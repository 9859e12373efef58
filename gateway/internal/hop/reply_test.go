package hop

import (
	"bufio"
	"net"
	"strings"
	"testing"
)

func readReplyFrom(text string) (Reply, error) {
	stream, _ := net.Pipe()
	defer stream.Close()
	return (&Conn{stream: stream, in: bufio.NewReader(strings.NewReader(text))}).readReply()
}

func TestMalformedRepliesAreErrors(t *testing.T) {
	for _, text := range []string{
		"250 no line end", "25\r\n", "250ok\r\n", "+25 ok\r\n", "550-no\r\n250 yes\r\n",
		"250 " + strings.Repeat("x", 5000) + "\r\n", strings.Repeat("250-more\r\n", maxReplyLines) + "250 end\r\n",
	} {
		if reply, err := readReplyFrom(text); err == nil {
			t.Errorf("%.40q was read as %v", text, reply)
		}
	}
}

func FuzzReply(f *testing.F) {
	for _, seed := range []string{"250\r\n", "250-hop\r\n250-size 10\n250-\r\n250 AUTH=LOGIN\r\n", "550 a\rb\x1b\xff\r\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		reply, err := readReplyFrom(text)
		if err != nil {
			return
		}
		if strings.ContainsFunc(reply.String(), func(r rune) bool { return r < ' ' || r > '~' }) || parseFeatures(reply).MaxSize < 0 {
			t.Fatalf("%q was read as %q", text, reply)
		}
	})
}
