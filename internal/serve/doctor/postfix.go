package doctor

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mimemend/mimemend/internal/text/lazy"
)

// postfix is main.cf, with defaults and expanded, and master.cf.
type postfix struct {
	dir      string
	main     map[string]string
	services []*service
}

// A service is an entry of master.cf.
type service struct {
	postfix             *postfix
	name, kind, command string
	isChrooted          bool
	overrides           map[string]string
}

func readPostfix(dir string) (*postfix, error) {
	p := &postfix{dir: dir}
	var outputs [3]string
	for i, option := range []string{"-x", "-M", "-Px"} {
		var err error
		if outputs[i], err = p.ask(option); err != nil {
			return nil, err
		}
	}
	p.main = readSettings(outputs[0])
	for line := range strings.Lines(outputs[1]) {
		if columns := strings.Fields(line); len(columns) >= 8 {
			p.addService(columns)
		}
	}
	for key, value := range readSettings(outputs[2]) {
		for _, s := range p.services {
			if name, ok := strings.CutPrefix(key, s.id()+"/"); ok {
				s.overrides[name] = value
			}
		}
	}
	return p, nil
}

func (p *postfix) withDir(args []string) []string {
	if p.dir == "" {
		return args
	}
	return append([]string{"-c", p.dir}, args...)
}

func (p *postfix) ask(option string) (string, error) {
	program, err := exec.LookPath("postconf")
	if err != nil {
		program, err = exec.LookPath("/usr/sbin/postconf") // Not in an ordinary user's PATH.
	}
	if err != nil {
		return "", errors.New("postconf was not found: the doctor knows only Postfix, and must run where that does")
	}
	output, err := exec.Command(program, p.withDir([]string{option})...).Output()
	if failure, ok := errors.AsType[*exec.ExitError](err); ok {
		return "", fmt.Errorf("cannot read Postfix's settings (%w): %s", err, bytes.TrimSpace(failure.Stderr))
	}
	return string(output), err
}

func readSettings(text string) map[string]string {
	settings := map[string]string{}
	for line := range strings.Lines(text) {
		name, value, _ := strings.Cut(line, "=")
		settings[strings.TrimSpace(name)] = strings.TrimSpace(value)
	}
	return settings
}

func (p *postfix) addService(columns []string) {
	chroot := columns[4]
	isOldDefault := chroot == "-" && cmp.Or(p.main["compatibility_level"], "0") == "0"
	p.services = append(p.services, &service{
		postfix: p, name: columns[0], kind: columns[1], command: columns[7],
		isChrooted: chroot == "y" || isOldDefault, overrides: map[string]string{},
	})
}

// internal returns the transport or other private service of that name, or nil.
func (p *postfix) internal(name string) *service {
	for _, s := range p.services {
		if s.name == name && s.kind == "unix" {
			return s
		}
	}
	return nil
}

func (s *service) id() string { return s.name + "/" + s.kind }

func (s *service) get(name string) string {
	if value, ok := s.overrides[name]; ok {
		return value
	}
	return s.postfix.main[name]
}

func (s *service) list(name string) []string { return splitList(s.get(name)) }

func (s *service) has(name, item string) bool {
	return slices.ContainsFunc(s.list(name), func(given string) bool { return strings.EqualFold(given, item) })
}

func (s *service) isOn(name string) bool { return strings.EqualFold(s.get(name), "yes") }

func (s *service) number(name string) int64 {
	n, _ := strconv.ParseInt(s.get(name), 10, 64) // Postfix does not start with anything else.
	return n
}

var timeUnits = map[string]time.Duration{"m": time.Minute, "h": time.Hour, "d": 24 * time.Hour, "w": 7 * 24 * time.Hour}

func (s *service) duration(name string) time.Duration {
	text := s.get(name)
	digits := strings.TrimRight(text, "smhdw")
	n, _ := strconv.Atoi(digits)
	return time.Duration(n) * cmp.Or(timeUnits[text[len(digits):]], time.Second)
}

// listItem is a word, or a group in braces that may have groups of its own.
var listItem = lazy.Regexp(`\{(?:[^{}]|\{[^{}]*\})*\}|[^\s,]+`)

// settingInBraces is how Postfix allows spaces around the equals sign.
var settingInBraces = lazy.Regexp(`\{\s*(\w+)\s*=\s*([^\s{}]*)\s*\}`)

// splitList splits at commas and white space, but not between braces.
func splitList(value string) []string { return listItem().FindAllString(value, -1) }

// splitGroup returns the words of an item such as { inet:host:port, name=value }.
func splitGroup(item string) []string {
	if inner, ok := strings.CutPrefix(item, "{"); ok {
		return splitList(settingInBraces().ReplaceAllString(strings.TrimSuffix(inner, "}"), "$1=$2"))
	}
	return []string{item}
}
