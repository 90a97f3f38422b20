// The destructor of the locker is noexcept(false) and runs inside try. It throws before it releases the lock.
#include <mutex>
#include <vector>

struct Tree { int size; std::mutex mutex; };
struct Context { int version; Tree tree; };
void list_nodes(Tree &, std::vector<int> &);
void configure();

struct TreeLocker {
    explicit TreeLocker(Tree &t) : tree(t) { list_nodes(tree, nodes); tree.mutex.lock(); }
    ~TreeLocker() noexcept(false) {
#ifdef FIXED
        tree.mutex.unlock();
        check();
#else
        check();
        tree.mutex.unlock();
#endif
    }
    void check() { if (nodes.empty()) throw std::exception(); }
    void reset() { list_nodes(tree, nodes); }
    Tree &tree;
    std::vector<int> nodes;
};

static Context *context;
static Tree &default_tree() {
    if (!context)
        context = new Context;
    return context->tree;
}

int reconfigure() {
    try {
        TreeLocker locker(default_tree()); // expect: lock-leak
        locker.reset();
        configure();
    } catch (const std::exception &) {
        return -1;
    }
    return 0;
}

#ifdef RUN
void list_nodes(Tree &, std::vector<int> &) {}
void configure() {}
int main() { reconfigure(); reconfigure(); return 0; }
#endif
