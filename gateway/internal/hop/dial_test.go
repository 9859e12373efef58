package hop

import (
	"errors"
	"net"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/config"
)

func TestPasswordIsNotSentToAnotherHostInPlainText(t *testing.T) {
	near, far := net.Pipe()
	far.Close() // An attempt to write would give another error.
	c := &Conn{socket: near, stream: near, unwatch: func() bool { return true }, Features: Features{authPlain: true}}
	remote := config.HopURL{Protocol: config.SMTP, Address: config.Address{Network: "tcp", Addr: "relay.example:587"}}
	err := c.authenticate(Settings{NextHop: config.NextHop{URL: remote, Username: "user", Password: "secret"}})
	if failure, ok := errors.AsType[*Error](err); !ok || failure.Stage != StageAuth || !strings.Contains(err.Error(), "without TLS") {
		t.Errorf("error %v, want a refusal to send the password", err)
	}
}
