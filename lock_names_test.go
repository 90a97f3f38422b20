package deadlint_test

import (
	"os"
	"path/filepath"
	"testing"

	"deadlint/internal/tooling/testenv"
)

// The kernel's functions lock a socket as a whole, whose address is also that of its first member.
func TestSocketLockIsNamedAfterItsMember(t *testing.T) {
	const source = `
struct sock { struct { int address, port; } common; int sk_lock; };
void lock_sock_nested(struct sock *, int), release_sock(struct sock *), rtnl_lock(void), rtnl_unlock(void);
void socket_first(struct sock *sk) { lock_sock_nested(sk, 0); rtnl_lock(); rtnl_unlock(); release_sock(sk); }
void routes_first(struct sock *sk) { rtnl_lock(); lock_sock_nested(sk, 0); release_sock(sk); rtnl_unlock(); }
`
	path := filepath.Join(t.TempDir(), "socket.c")
	if err := os.WriteFile(path, []byte(source), 0o644); err != nil {
		t.Fatal(err)
	}
	wantLocks(t, testenv.Clang(t).Bitcode(t, path, "-O0"), "rtnl_mutex,sock.sk_lock")
}
