// A page removes itself from the index under its own lock, but its caller holds a shared_ptr to it, so ~Page does not run there.
#include <memory>
#include <mutex>
#include <set>

struct Page;
static std::mutex shelf_lock;
static std::set<Page *> shelf;
static std::set<std::shared_ptr<Page>> index_of_pages;

struct Page {
    std::mutex lock;
    int views = 0;
    Page() { std::lock_guard<std::mutex> g(shelf_lock); shelf.insert(this); }
    ~Page() { std::lock_guard<std::mutex> g(shelf_lock); shelf.erase(this); }

    void touch() { std::lock_guard<std::mutex> g(lock); views++; }

    void retire() {
        std::lock_guard<std::mutex> g(lock);
        for (auto it = index_of_pages.begin(); it != index_of_pages.end(); ++it)
            if (it->get() == this) {
                index_of_pages.erase(it);
                break;
            }
    }
};

void touch_all() {
    std::lock_guard<std::mutex> g(shelf_lock);
    for (Page *page : shelf) page->touch();
}

std::shared_ptr<Page> open_page() { return *index_of_pages.insert(std::make_shared<Page>()).first; }

void close_page(std::shared_ptr<Page> page) { page->retire(); }

#ifdef RUN
int main() { auto page = open_page(); touch_all(); close_page(page); return 0; }
#endif
