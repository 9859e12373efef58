package header

import "slices"

// Value is the value of a field, in which tokens lie.
type Value []byte

// Text returns the stretch that tokens cover.
func (v Value) Text(tokens ...Token) []byte {
	if len(tokens) == 0 {
		return nil
	}
	return v[tokens[0].Start:tokens[len(tokens)-1].End]
}

// Special returns a token's character if it is a special, else 0.
func (v Value) Special(t Token) byte {
	if t.Kind != Special {
		return 0
	}
	return v[t.Start]
}

// Index returns the place of the first token that is a special character, or -1.
func (v Value) Index(tokens []Token, special byte) int {
	return slices.IndexFunc(tokens, func(t Token) bool { return v.Special(t) == special })
}

// AngleLength returns how many tokens the angle brackets at the start take. If
// they are not closed, they end at the next comma that is no part of a route.
func (v Value) AngleLength(tokens []Token) (n int, closed bool) {
	depth, isRoute := 0, len(tokens) > 1 && v.Special(tokens[1]) == '@'
	for i, t := range tokens {
		switch c := v.Special(t); {
		case c == '<':
			depth++
		case c == '>':
			if depth--; depth == 0 {
				return i + 1, true
			}
		case c == ':':
			isRoute = false
		case c == ',' && !isRoute:
			return i, false
		}
	}
	return len(tokens), false
}
