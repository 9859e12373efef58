package doctor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/text/lazy"
)

// A step is commands for a shell, or lines for mimemend's file.
type step struct {
	lines  []string
	inFile bool
	// listener, if set, names the table that is to get the lines.
	listener string
}

func (s step) equals(other step) bool {
	return s.listener == other.listener && slices.Equal(s.lines, other.lines)
}

func (s step) heading(configFile string) string {
	switch {
	case s.listener != "":
		return fmt.Sprintf("Set in %s, in the [[listener]] named %q:", configFile, s.listener)
	case s.inFile:
		return "Set in " + configFile + ":"
	}
	return "Run:"
}

func inFile(lines ...string) step { return step{lines: lines, inFile: true} }

func inListener(l *config.Listener, line string) step {
	return step{lines: []string{line}, inFile: true, listener: l.Name}
}

var plainWord = lazy.Regexp(`^[\w./:=,@+-]+$`)

func command(words ...string) step {
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; !plainWord().MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return step{lines: []string{strings.Join(quoted, " ")}}
}

func (p *postfix) postconf(args ...string) step {
	return command(append([]string{"postconf"}, p.withDir(args)...)...)
}

func (p *postfix) setMain(name, value string) step {
	return p.postconf("-e", name+" = "+literal(value))
}

// override sets a parameter for one service, in master.cf.
func (s *service) override(name, value string) step {
	return s.postfix.postconf("-P", s.id()+"/"+name+"="+literal(value))
}

// set changes a parameter in the file from which the service has it.
func (s *service) set(name, value string) step {
	if _, isOwn := s.overrides[name]; isOwn {
		return s.override(name, value)
	}
	return s.postfix.setMain(name, value)
}

// literal keeps Postfix from expanding a value a second time.
func literal(value string) string { return strings.ReplaceAll(value, "$", "$$") }
