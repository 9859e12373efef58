package hop

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/mimemend/mimemend/internal/text/escape"
	"github.com/mimemend/mimemend/internal/transit/netserve"
)

// Client is whom a message is from, in the terms of Postfix's XFORWARD_README.
// A zero field is unknown.
type Client struct {
	Addr  netip.Addr
	Port  uint16
	Name  string // a host name
	Helo  string
	Proto string
	Ident string // the queue id at the MTA in front
	// Local is SOURCE=LOCAL, which lets Postfix complete addresses in the header.
	Local bool
	// Forwarded is set if an MTA in front has named the client.
	Forwarded bool
}

// Unavailable is the value of an attribute that is unknown.
const Unavailable = "[UNAVAILABLE]"

// Postfix refuses longer commands and values.
const (
	maxCommand = 510
	maxValue   = 255
	maxProto   = 64
)

// serve dedicates the connection to a client, until the next call.
func (c *Conn) serve(client Client, s Settings) error {
	if client.Addr.IsLoopback() && !c.localAddr().IsLoopback() {
		client.Addr = c.localAddr() // To a hop on another machine, loopback is itself.
	}
	c.client = client
	if !s.XClient {
		return nil
	}
	if !slices.Contains(strings.Fields(c.Features.xclient), "ADDR") {
		return c.fail(StageXClient, errors.New("xclient is set, but XCLIENT ADDR is not offered (in Postfix, set smtpd_authorized_xclient_hosts)"))
	}
	c.dedicated = true
	// It must be one command: a hop that has taken the address may allow no other.
	if err := c.require(StageXClient, xclientCommand(client, c.Features.xclient)); err != nil {
		return err
	}
	// The dialogue starts anew, and the hop takes this name for the client's.
	if err := c.hello(cmp.Or(heloWord(client.Helo), c.ownName(s))); err != nil {
		return err
	}
	return c.authenticate(s)
}

func xclientCommand(client Client, offered string) string {
	names := []string{"ADDR", "NAME", "PORT"}
	if client.Name == "" {
		names = append(names, "REVERSE_NAME") // Only a NAME that is known replaces it.
	}
	return "XCLIENT " + strings.Join(attributes(names, client.values(), offered), " ")
}

// xforward returns the commands that name the client for the next transaction,
// after which the hop forgets it.
func (c *Conn) xforward() (commands []string) {
	if !c.needsXForward(c.client) {
		return nil
	}
	c.forwarded = true
	names := []string{"ADDR", "SOURCE", "PORT", "NAME", "PROTO", "IDENT", "HELO"}
	for rest := attributes(names, c.client.values(), c.Features.xforward); len(rest) > 0; {
		command := "XFORWARD"
		for len(rest) > 0 && len(command)+1+len(rest[0]) <= maxCommand {
			command, rest = command+" "+rest[0], rest[1:]
		}
		commands = append(commands, command)
	}
	return commands
}

// needsXForward is false for the client that the hop sees anyway.
func (c *Conn) needsXForward(client Client) bool {
	isOwnMachine := client.Addr == c.localAddr() || client.Addr.IsLoopback() && !c.localAddr().IsLoopback()
	return c.Features.xforward != "" && (client.Forwarded || !isOwnMachine)
}

func (client Client) values() map[string]string {
	values := map[string]string{
		"NAME": client.Name, "HELO": client.Helo, "IDENT": client.Ident,
		"PROTO": client.Proto[:min(len(client.Proto), maxProto)], "SOURCE": "REMOTE",
	}
	if client.Local {
		values["SOURCE"] = "LOCAL"
	}
	if client.Port != 0 {
		values["PORT"] = strconv.Itoa(int(client.Port))
	}
	if client.Addr.IsValid() {
		values["ADDR"] = strings.Trim(AddressLiteral(client.Addr), "[]")
	}
	return values
}

// attributes returns NAME=value for each of the names that the hop offers, the
// unknown ones too, so that none keeps an earlier value.
func attributes(names []string, values map[string]string, offered string) []string {
	var list []string
	for name := range strings.FieldsSeq(offered) {
		if slices.Contains(names, name) {
			list = append(list, name+"="+cmp.Or(xtext(values[name]), Unavailable))
		}
	}
	return list
}

// xtext encodes as much of text as fits into a value (RFC 3461 §4). It also
// encodes what Postfix's command parser takes for quoting.
func xtext(text string) string {
	var out []byte
	for _, c := range []byte(text) {
		before := len(out)
		if c <= ' ' || c > '~' || strings.IndexByte(`+="<\`, c) >= 0 {
			out = fmt.Appendf(out, "+%02X", c)
		} else {
			out = append(out, c)
		}
		if len(out) > maxValue {
			return string(out[:before])
		}
	}
	return string(out)
}

// heloWord makes one harmless word of the name that a client gave.
func heloWord(name string) string { return escape.ASCII(name[:min(len(name), maxValue)], ` "<\`) }

// localAddr is the address at which the hop sees the gateway.
func (c *Conn) localAddr() netip.Addr {
	return cmp.Or(netserve.AddrPortOf(c.socket.LocalAddr()).Addr(), Loopback)
}

// Loopback stands for the far end of a Unix socket.
var Loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// AddressLiteral follows RFC 5321 §4.1.3.
func AddressLiteral(address netip.Addr) string {
	if address.Is6() {
		return "[IPv6:" + address.String() + "]"
	}
	return "[" + address.String() + "]"
}
