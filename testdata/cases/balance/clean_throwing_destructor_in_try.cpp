// The destructor of the locker is noexcept(false) and runs inside try. It never throws, and would release the lock if it did.
#include <mutex>
#include <vector>

struct Guard {
    explicit Guard(std::mutex &m) : held(&m) { held->lock(); }
    ~Guard() { if (held) held->unlock(); }
    std::mutex *held;
};
struct Tree { int size; std::mutex mutex; };
struct Context { int version; Tree tree; };
void list_nodes(Tree &, std::vector<int> &);
void configure();

struct TreeLocker {
    explicit TreeLocker(Tree &t) : tree(t), guard(tree.mutex) { list_nodes(tree, nodes); }
    ~TreeLocker() noexcept(false) {}
    void reset() { list_nodes(tree, nodes); }
    Tree &tree;
    Guard guard;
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
        TreeLocker locker(default_tree());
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
int main() { return reconfigure() + reconfigure(); }
#endif
