// The hook may be one for a printer, which merely has its lock where the scanner has its own.
package proofs

type scanner struct {
	mu   mutex
	hook func(any)
}

type printer struct {
	mu   mutex
	hook func(any)
}

func ofScanner(self any) {
	s := self.(*scanner)
	lock(&s.mu)
	unlock(&s.mu)
}

func ofPrinter(self any) {
	p := self.(*printer)
	lock(&p.mu)
	unlock(&p.mu)
}

func Install(s *scanner) {
	if FIXED {
		s.hook = ofPrinter
	} else {
		s.hook = ofScanner
	}
}

func Scan(s *scanner) {
	lock(&s.mu)
	s.hook(s)
	unlock(&s.mu)
}
