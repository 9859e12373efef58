package spool

// smallestScratchFile keeps a message of many small parts to few mappings.
const smallestScratchFile = 4 << 20

// Scratch returns size zeroed, writable octets that live until Close, under
// the same budget as the message. If there is no room in memory or on disk it
// returns nil, and Err says why. It suits rewrite.Policy.Scratch.
func (s *Spool) Scratch(size int) []byte {
	if size == 0 {
		return []byte{}
	}
	if size > len(s.arena) {
		block, err := s.scratchBlock(size)
		if err != nil {
			_ = s.fail(err)
			return nil
		}
		s.arena = block
	}
	piece := s.arena[:size:size]
	s.arena = s.arena[size:]
	return piece
}

func (s *Spool) scratchBlock(size int) ([]byte, error) {
	if b := reserve(size, s.options.Budget); b != nil {
		s.scratch = append(s.scratch, b)
		block := b.data[:cap(b.data)]
		clear(block) // It last held someone else's mail.
		return block, nil
	}
	file, err := createUnlinked(s.options.Dir)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	size = max(size, smallestScratchFile)
	// A store into a hole of a mapped file raises SIGBUS on a full disk, so
	// every block is claimed first, by a write that can fail politely.
	for claimed := 0; claimed < size; claimed += len(zeros) {
		if _, err := file.Write(zeros[:min(len(zeros), size-claimed)]); err != nil {
			return nil, err
		}
	}
	return s.mapFile(file, size, true)
}

var zeros [256 << 10]byte
