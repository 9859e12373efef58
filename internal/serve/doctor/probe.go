package doctor

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"slices"
	"strings"
	"time"

	"github.com/mimemend/mimemend/config"
)

const (
	patience = 10 * time.Second
	// maxAnswer bounds what is read from a server of the wrong kind.
	maxAnswer = 64 << 10

	// milterOffer is Postfix's negotiation: version 6, with every action and option.
	milterOffer = "\x00\x00\x00\x0dO\x00\x00\x00\x06\x00\x00\x01\xff\x00\x1f\xff\xff"
	milterQuit  = "\x00\x00\x00\x01Q"
)

func dial(address config.Address) (net.Conn, error) {
	conn, err := net.DialTimeout(address.Network, address.Addr, patience)
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return nil, failure.Err
	} else if err != nil {
		return nil, err
	}
	_ = conn.SetDeadline(time.Now().Add(patience)) // It fails only on a closed connection.
	return conn, nil
}

// probe connects to an address once, however many services name it, and negotiates with a milter.
func (s *site) probe(address config.Address, isMilter bool) error {
	err, isKnown := s.probed[address]
	if !isKnown {
		err = greet(address, isMilter)
		s.probed[address] = err
	}
	return err
}

func greet(address config.Address, isMilter bool) error {
	conn, err := dial(address)
	if err != nil {
		return err
	}
	defer conn.Close()
	if !isMilter {
		return nil
	}
	if _, err := io.WriteString(conn, milterOffer); err != nil {
		return err
	}
	answer := make([]byte, len(milterOffer))
	if _, err := io.ReadFull(conn, answer); err != nil || answer[4] != 'O' {
		return errors.New("what listens there does not negotiate as a milter")
	}
	_, err = io.WriteString(conn, milterQuit)
	return err
}

// offersSMTPUTF8 says LHLO to an LMTP server, and then QUIT.
func offersSMTPUTF8(address config.Address, hostname string) (bool, error) {
	conn, err := dial(address)
	if err != nil {
		return false, err
	}
	defer conn.Close()
	replies := textproto.NewReader(bufio.NewReader(io.LimitReader(conn, maxAnswer)))
	if _, _, err := replies.ReadResponse(220); err != nil {
		return false, err
	}
	fmt.Fprintf(conn, "LHLO %s\r\n", hostname) // A failure shows in the reply.
	_, offers, err := replies.ReadResponse(250)
	if err != nil {
		return false, err
	}
	fmt.Fprint(conn, "QUIT\r\n")
	_, _, _ = replies.ReadResponse(221) // Only so that the server logs no lost connection.
	return slices.Contains(strings.Split(strings.ToUpper(offers), "\n")[1:], "SMTPUTF8"), nil
}
