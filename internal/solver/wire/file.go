package wire

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// Magic begins every file. As in PNG, its odd bytes show up a transfer in text mode.
const Magic = "\x89DLSUM\r\n"

// Version is the format that this package writes, and the only one that it reads.
const Version = 1

const headerSize = len(Magic) + 4

// maxRatio bounds how much a column may expand, and so the memory that a file can ask for.
const maxRatio = 128

// The reasons for which a file is refused, beside its version.
var (
	ErrForeign = errors.New("not a library summary; `deadlint summarize` writes one")
	ErrDamaged = errors.New("the library summary is damaged; summarize the library again")
)

// A Digest is the checksum of a file, and so its identity.
type Digest [sha256.Size]byte

// A Section is a part of a file, still compressed.
type Section []byte

// The options are fixed and valid, so neither constructor can fail.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedBestCompression), zstd.WithEncoderCRC(false),
			zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<22), zstd.WithAllLitEntropyCompression(true))
		return e
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderConcurrency(0))
		return d
	})
)

// Section gives what was written, compressed.
func (w *Writer) Section() Section {
	var s Section
	for _, raw := range w.columns {
		if s = binary.AppendUvarint(s, uint64(len(raw))); len(raw) > 0 {
			s = appendSized(s, compress(raw))
		}
	}
	return s
}

// compress gives a column itself unless it can be made shorter.
func compress(raw []byte) []byte {
	const (
		tooShort       = 64
		skippableFrame = 0x184D2A50
	)
	if len(raw) < tooShort {
		return raw
	}
	packed := compressor().EncodeAll(raw, nil)
	if missing := len(raw)/maxRatio + 1 - len(packed); missing > 0 {
		packed = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(packed, skippableFrame), uint32(missing))
		packed = append(packed, make([]byte, missing)...)
	}
	if len(packed) >= len(raw) {
		return raw
	}
	return packed
}

func appendSized(to, data []byte) []byte {
	return append(binary.AppendUvarint(to, uint64(len(data))), data...)
}

func cutSized(from []byte) (data, rest []byte, ok bool) {
	size, n := binary.Uvarint(from)
	if n <= 0 || size > uint64(len(from)-n) {
		return nil, nil, false
	}
	return from[n : n+int(size)], from[n+int(size):], true
}

// Open decompresses a section. If it is damaged, the reader has failed from the start.
func (s Section) Open() *Reader {
	r := &Reader{}
	for c := range r.columns {
		var ok bool
		if r.columns[c], s, ok = cutColumn(s); !ok || len(r.columns[c]) >= math.MaxInt32-r.items {
			return &Reader{failed: true}
		}
		r.items += len(r.columns[c])
	}
	r.Require(len(s) == 0)
	return r
}

func cutColumn(from []byte) (raw, rest []byte, ok bool) {
	size, n := binary.Uvarint(from)
	if n <= 0 || size == 0 {
		return nil, from[max(n, 0):], n > 0
	}
	packed, rest, ok := cutSized(from[n:])
	if !ok || size > min(maxRatio*uint64(len(packed)), math.MaxInt32) {
		return nil, nil, false
	}
	if size == uint64(len(packed)) {
		return packed, rest, true
	}
	raw, err := decompressor().DecodeAll(packed, make([]byte, 0, size))
	return raw, rest, err == nil && uint64(len(raw)) == size
}

// Join gives the file that holds some sections.
func Join(sections []Section) []byte {
	file := binary.LittleEndian.AppendUint32([]byte(Magic), Version)
	for _, s := range sections {
		file = appendSized(file, s)
	}
	digest := sha256.Sum256(file)
	return append(file, digest[:]...)
}

// Read gives the content of a file, or [ErrForeign] as soon as its first bytes show it to be none.
func Read(r io.Reader) ([]byte, error) {
	var content bytes.Buffer
	if _, err := io.CopyN(&content, r, int64(len(Magic))); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if content.String() != Magic {
		return nil, ErrForeign
	}
	_, err := content.ReadFrom(r)
	return content.Bytes(), err
}

// Split checks a file, and gives its sections.
func Split(file []byte) ([]Section, Digest, error) {
	if !bytes.HasPrefix(file, []byte(Magic)) {
		return nil, Digest{}, ErrForeign
	}
	end := len(file) - sha256.Size
	if end < headerSize {
		return nil, Digest{}, ErrDamaged
	}
	if version := binary.LittleEndian.Uint32(file[len(Magic):]); version > Version {
		return nil, Digest{}, fmt.Errorf("the library summary has format %d, and this deadlint reads format %d; "+
			"use a newer deadlint, or summarize the library again", version, Version)
	} else if version != Version || sha256.Sum256(file[:end]) != Digest(file[end:]) {
		return nil, Digest{}, ErrDamaged
	}
	var sections []Section
	for body := file[headerSize:end]; len(body) > 0; {
		s, rest, ok := cutSized(body)
		if !ok || len(s) < int(columns) {
			return nil, Digest{}, ErrDamaged
		}
		sections, body = append(sections, s), rest
	}
	return sections, Digest(file[end:]), nil
}
