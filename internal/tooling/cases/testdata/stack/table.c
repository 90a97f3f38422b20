// The top library, which takes no lock itself.
void tree_watch(void (*hook)(void));
void tree_enter(void);
void tree_leave(void);
int tree_open(void);
void tree_close(void);
void tree_shrink(void);

void table_watch(void (*hook)(void)) { tree_watch(hook); }
int table_begin(void) { return tree_open() ? 0 : -5; }
void table_commit(void) { tree_close(); }
void table_vacuum(void) { tree_shrink(); }

void table_exclusively(void (*action)(void)) {
    tree_enter();
    action();
    tree_leave();
}
