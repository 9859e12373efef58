package config

import (
	"fmt"
	"io/fs"
	"math"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/mimemend/mimemend/internal/text/suggest"
)

// A kind converts between a TOML value (string, int64, bool or []any) and the
// type of a setting. Its errors say what is allowed.
type kind[T any] struct {
	parse  func(any) (T, error)
	format func(T) any
}

// textKind is a kind that TOML has as a string; want describes it.
func textKind[T any](want string, parse func(string) (T, error), format func(T) string) kind[T] {
	return kind[T]{
		parse: func(value any) (T, error) {
			text, ok := value.(string)
			if !ok {
				var zero T
				return zero, wrongType(value, want+", in quotes")
			}
			return parse(strings.TrimSpace(text))
		},
		format: func(value T) any { return format(value) },
	}
}

// stringKind is a string that may be empty, and that must else pass a check.
func stringKind(want string, check func(string) (string, bool)) kind[string] {
	return textKind(want, func(text string) (string, error) {
		if text == "" {
			return "", nil
		}
		if checked, ok := check(text); ok {
			return checked, nil
		}
		return "", fmt.Errorf("%q is not %s", text, want)
	}, func(text string) string { return text })
}

func wrongType(value any, want string) error {
	found := fmt.Sprint(value)
	switch value.(type) {
	case string:
		found = fmt.Sprintf("the string %q", value)
	case []any:
		found = "a list"
	case map[string]any:
		found = "a table"
	}
	return fmt.Errorf("must be %s, not %s", want, found)
}

// oneOf is a choice among values that print as their names.
func oneOf[T any](values ...T) kind[T] {
	name := func(value T) string { return strings.ToLower(fmt.Sprint(value)) }
	names := make([]string, len(values))
	for i, value := range values {
		names[i] = name(value)
	}
	want := "one of " + strings.Join(names, ", ")
	return textKind(want, func(text string) (zero T, err error) {
		for i, name := range names {
			if strings.EqualFold(text, name) {
				return values[i], nil
			}
		}
		return zero, fmt.Errorf("%q is not %s%s", text, want, suggest.Hint(text, names))
	}, name)
}

// orZero lets "" stand for a value that is not set.
func orZero[T fmt.Stringer](want string, parse func(string) (T, error)) kind[T] {
	return textKind(want, func(text string) (zero T, err error) {
		if text == "" {
			return zero, nil
		}
		return parse(text)
	}, T.String)
}

// optional is a kind whose absence differs from each of its values.
func optional[T any](k kind[T]) kind[*T] {
	return kind[*T]{
		parse: func(value any) (*T, error) {
			parsed, err := k.parse(value)
			return &parsed, err
		},
		format: func(value *T) any {
			if value == nil {
				return nil
			}
			return k.format(*value)
		},
	}
}

// listOf also takes a single value without brackets.
func listOf[T any](k kind[T]) kind[[]T] {
	return kind[[]T]{
		parse: func(value any) (list []T, err error) {
			items, ok := value.([]any)
			if !ok {
				items = []any{value}
			}
			for _, item := range items {
				parsed, err := k.parse(item)
				if err != nil {
					return nil, err
				}
				list = append(list, parsed)
			}
			return list, nil
		},
		format: func(list []T) any {
			items := make([]any, len(list))
			for i, item := range list {
				items[i] = k.format(item)
			}
			return items
		},
	}
}

func boolean() kind[bool] {
	return kind[bool]{
		parse: func(value any) (bool, error) {
			if b, ok := value.(bool); ok {
				return b, nil
			}
			return false, wrongType(value, "true or false, without quotes")
		},
		format: func(b bool) any { return b },
	}
}

func count() kind[int] {
	return kind[int]{
		parse: func(value any) (int, error) {
			if n, ok := value.(int64); ok && n >= 1 && n <= math.MaxInt32 {
				return int(n), nil
			}
			return 0, wrongType(value, fmt.Sprintf("a whole number from 1 to %d", math.MaxInt32))
		},
		format: func(n int) any { return int64(n) },
	}
}

// sizeUnits are in the order in which formatSize tries them.
var sizeUnits = []struct {
	name   string
	octets int64
}{{"TB", 1e12}, {"GB", 1e9}, {"MB", 1e6}, {"TiB", 1 << 40}, {"GiB", 1 << 30}, {"MiB", 1 << 20}, {"kB", 1e3}, {"KiB", 1 << 10}, {"B", 1}}

func size[T int | int64]() kind[T] {
	return kind[T]{
		parse: func(value any) (T, error) {
			octets, _ := value.(int64)
			if text, ok := value.(string); ok {
				octets = parseSize(text)
			}
			if octets < 1 || int64(T(octets)) != octets {
				return 0, wrongType(value, `a number of octets above 0, or a size such as "25MB" (kB, MB, GB, TB, KiB, MiB, GiB, TiB)`)
			}
			return T(octets), nil
		},
		format: func(octets T) any { return formatSize(int64(octets)) },
	}
}

// sizeOrNone also takes 0, as Postfix does for "no limit".
func sizeOrNone() kind[int64] {
	k := size[int64]()
	return kind[int64]{
		parse: func(value any) (int64, error) {
			if value == int64(0) {
				return 0, nil
			}
			return k.parse(value)
		},
		format: func(octets int64) any {
			if octets == 0 {
				return octets
			}
			return k.format(octets)
		},
	}
}

// parseSize returns 0 for what is not a size.
func parseSize(text string) int64 {
	text = strings.TrimSpace(text)
	name := strings.TrimLeft(text, "0123456789.")
	number := text[:len(text)-len(name)]
	name = strings.TrimSpace(name)
	amount, err := strconv.ParseFloat(number, 64)
	for _, unit := range sizeUnits {
		if strings.EqualFold(name, unit.name) || strings.EqualFold(name+"B", unit.name) {
			if octets := math.Round(amount * float64(unit.octets)); err == nil && octets < 1<<53 {
				return int64(octets)
			}
		}
	}
	return 0
}

func formatSize(octets int64) any {
	for _, unit := range sizeUnits {
		if unit.octets > 1 && octets%unit.octets == 0 && octets < 1<<53 {
			return fmt.Sprint(octets/unit.octets, unit.name)
		}
	}
	return octets
}

const day = 24 * time.Hour

func duration() kind[time.Duration] {
	const want = `a time above 0 with its unit, such as "30s", "5m", "12h" or "7d"`
	return textKind(want, func(text string) (time.Duration, error) {
		compact, scale := strings.ReplaceAll(text, " ", ""), time.Duration(1)
		if days, ok := strings.CutSuffix(compact, "d"); ok && strings.Trim(days, "0123456789.") == "" {
			compact, scale = days+"h", 24
		}
		d, err := time.ParseDuration(compact)
		if err != nil || d <= 0 || d > math.MaxInt64/scale {
			return 0, fmt.Errorf("%q is not %s", text, want)
		}
		return d * scale, nil
	}, func(d time.Duration) string {
		switch {
		case d%day == 0:
			return fmt.Sprintf("%dd", d/day)
		case d%time.Hour == 0:
			return fmt.Sprintf("%dh", d/time.Hour)
		case d%time.Minute == 0:
			return fmt.Sprintf("%dm", d/time.Minute)
		}
		return d.String()
	})
}

// permission is a string because TOML would read 660 as decimal.
func permission() kind[fs.FileMode] {
	const want = `an octal permission such as "0660"`
	return textKind(want, func(text string) (fs.FileMode, error) {
		mode, err := strconv.ParseUint(strings.TrimPrefix(text, "0o"), 8, 9)
		if err != nil || mode == 0 {
			return 0, fmt.Errorf("%q is not %s", text, want)
		}
		return fs.FileMode(mode), nil
	}, func(mode fs.FileMode) string {
		if mode == 0 {
			mode = 0o660
		}
		return fmt.Sprintf("%04o", uint32(mode))
	})
}

// ParseNetwork reads an entry of Listener.Allow: a network such as
// 192.0.2.0/24, Postfix's [2001:db8::]/32, or one address.
func ParseNetwork(text string) (netip.Prefix, error) {
	cidr := strings.NewReplacer("[", "", "]", "").Replace(text)
	if ip, err := netip.ParseAddr(cidr); err == nil {
		cidr = fmt.Sprintf("%s/%d", ip, ip.BitLen())
	}
	network, err := netip.ParsePrefix(cidr)
	if err != nil {
		return netip.Prefix{}, fmt.Errorf("%q is not an IP address or a network such as 192.0.2.0/24", text)
	}
	if network != network.Masked() {
		// Guessing wrong here would let strangers relay.
		return netip.Prefix{}, fmt.Errorf("%q is neither a network nor one host: use %s or %s", text, network.Masked(), network.Addr())
	}
	if network.Addr().Is4In6() { // Allows compares clients in their IPv4 form.
		network = netip.PrefixFrom(network.Addr().Unmap(), network.Bits()-96)
	}
	return network, nil
}
