package message

import "bytes"

// boundaries are those of the multiparts that are open, outermost first.
type boundaries struct {
	stack [][]byte
	// deep finds the levels from shallowLevels on, so that a line costs the same at any depth.
	deep map[string]int
}

const shallowLevels = 4

func (b *boundaries) count() int { return len(b.stack) }

func (b *boundaries) reset() {
	clear(b.stack[:cap(b.stack)])
	clear(b.deep)
	b.stack = b.stack[:0]
}

func (b *boundaries) push(boundary []byte) (level int) {
	level = len(b.stack)
	if level >= shallowLevels && b.find(boundary) < 0 {
		if b.deep == nil {
			b.deep = map[string]int{}
		}
		b.deep[string(boundary)] = level
	}
	b.stack = append(b.stack, boundary)
	return level
}

func (b *boundaries) pop() {
	level := len(b.stack) - 1
	if key := b.stack[level]; level >= shallowLevels && b.deep[string(key)] == level {
		delete(b.deep, string(key))
	}
	b.stack = b.stack[:level]
}

func (b *boundaries) find(boundary []byte) int {
	for level, open := range b.stack[:min(len(b.stack), shallowLevels)] {
		if bytes.Equal(open, boundary) {
			return level
		}
	}
	if level, ok := b.deep[string(boundary)]; ok {
		return level
	}
	return -1
}

// match returns the outermost level of which line is a delimiter, or -1.
// An outer boundary ends all that is inside it (RFC 2046 §5.1.2).
func (b *boundaries) match(line []byte) (level int, closing bool) {
	text, ok := bytes.CutPrefix(bytes.TrimRight(line, " \t"), []byte("--"))
	if !ok {
		return -1, false
	}
	level = b.find(text)
	if text, ok = bytes.CutSuffix(text, []byte("--")); ok {
		if closed := b.find(text); closed >= 0 && (level < 0 || closed < level) {
			return closed, true
		}
	}
	return level, false
}
