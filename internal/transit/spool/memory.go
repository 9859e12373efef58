package spool

import (
	"math/bits"
	"sync"
	"sync/atomic"
)

// Buffers come in sizes that double. A message that outgrows the largest goes
// to a file whatever the budget, which is so kept for the many small ones.
const (
	smallestBuffer = 32 << 10
	sizeClasses    = 7
	largestBuffer  = smallestBuffer << (sizeClasses - 1)
)

var (
	pools [sizeClasses]sync.Pool
	inUse atomic.Int64
)

// MemoryInUse returns the octets that all spools of the process hold in memory.
func MemoryInUse() int64 { return inUse.Load() }

// buffer is pooled memory that counts against the budget. Nil is empty and full.
type buffer struct {
	data  []byte
	class int
}

// reserve returns a buffer for size octets, or nil if the budget has no room.
func reserve(size int, budget int64) *buffer {
	if size > largestBuffer {
		return nil
	}
	class := bits.Len(uint(max(size, 1)-1) / smallestBuffer)
	cost := int64(smallestBuffer) << class
	for {
		used := inUse.Load()
		if used+cost > budget {
			return nil
		}
		if inUse.CompareAndSwap(used, used+cost) {
			return fromPool(class)
		}
	}
}

// take returns a buffer whatever the budget.
func take(class int) *buffer {
	inUse.Add(smallestBuffer << class)
	return fromPool(class)
}

func fromPool(class int) *buffer {
	if b, ok := pools[class].Get().(*buffer); ok {
		return b
	}
	return &buffer{data: make([]byte, 0, smallestBuffer<<class), class: class}
}

func (b *buffer) release() {
	if b == nil {
		return
	}
	b.data = b.data[:0]
	inUse.Add(-int64(cap(b.data)))
	pools[b.class].Put(b)
}

func (b *buffer) bytes() []byte {
	if b == nil {
		return nil
	}
	return b.data
}

func (b *buffer) room() int { return cap(b.bytes()) - len(b.bytes()) }

// add appends p, which must fit.
func (b *buffer) add(p []byte) {
	if len(p) > 0 {
		b.data = append(b.data, p...)
	}
}
