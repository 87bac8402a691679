package checkout

import "testing"

// Git runs git in dir. It can commit whatever the user's settings are.
func Git(t testing.TB, dir string, args ...string) {
	t.Helper()
	Run(t, dir, "git", append([]string{"-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgSign=false"}, args...)...)
}

// Publish commits the checkout as it is now to a new repository, and returns that one's URL.
func Publish(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	Git(t, dir, "init")
	Git(t, dir, "--work-tree", Path("."), "add", "--all")
	Git(t, dir, "commit", "--message", "all")
	return "file://" + dir
}
