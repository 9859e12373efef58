package gateway

import (
	"cmp"
	"os"
	"strings"

	"github.com/mimemend/mimemend/config"
)

// machineName asks the kernel, never the DNS.
func machineName() string {
	if name, err := os.Hostname(); err == nil && isHostName(name) {
		return strings.TrimSuffix(name, ".")
	}
	return "localhost"
}

// hostname is the name in Received fields.
func (s *Server) hostname(settings *config.Config) string {
	return cmp.Or(settings.Gateway.Hostname, s.machine)
}

// nameForClient is the name in the greeting and the reply to EHLO. It is
// neither the machine's nor the client's own, since an MTA that is greeted
// with its own name bounces the mail as a loop.
func (s *Server) nameForClient(settings *config.Config, helo string) string {
	name := cmp.Or(settings.Gateway.Hostname, "mimemend."+s.machine)
	if strings.EqualFold(name, helo) {
		return "mimemend." + name
	}
	return name
}

// nameForHop is the name in the gateway's own EHLO. It is empty if the machine
// has no full name, which relays refuse.
func (s *Server) nameForHop(settings *config.Config) string {
	if first, _, isFull := strings.Cut(s.machine, "."); !isFull || first == "localhost" {
		return settings.Gateway.Hostname
	}
	return s.hostname(settings)
}
