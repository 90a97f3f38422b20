// A folder asks a child from its map, under its own lock. Children know their parent, but this question does not go there.
#include <map>
#include <memory>
#include <mutex>
#include <string>

class Folder {
    std::mutex mu;
    Folder *parent;
    std::map<std::string, std::shared_ptr<Folder>> children;

public:
    explicit Folder(Folder *parent) : parent(parent) {}
    void add(const std::string &name);
    bool is_empty();
    bool is_alone();
    bool can_remove(const std::string &name);
};

void Folder::add(const std::string &name) {
    std::lock_guard<std::mutex> lock(mu);
    children[name] = std::make_shared<Folder>(this);
}

bool Folder::is_empty() {
    std::lock_guard<std::mutex> lock(mu);
    return children.empty();
}

bool Folder::is_alone() { return parent->is_empty(); }

bool Folder::can_remove(const std::string &name) {
    std::lock_guard<std::mutex> lock(mu);
    auto it = children.find(name);
    if (it == children.end())
        return false;
    return it->second->is_empty();
}

#ifdef RUN
int main() { Folder root(nullptr); root.add("a"); root.can_remove("a"); return 0; }
#endif
