// A pointer to a plain member function is called under the lock; only a virtual one of the same class would lock.
#include <functional>
#include <mutex>

struct Page {
    std::mutex mu;
    int hits = 0;
    virtual void redraw();
    void count();
    void locked_count();
};

void Page::redraw() {
    std::lock_guard<std::mutex> held(mu);
    hits = 0;
}

void Page::locked_count() {
    std::lock_guard<std::mutex> held(mu);
    hits++;
}

void visit(Page &page) {
    std::lock_guard<std::mutex> held(page.mu);
    std::bind(&Page::count, &page)();
}

Page *make_page() { return new Page; }

#ifdef RUN
void Page::count() { hits++; }
int main() {
    Page page;
    visit(page);
}
#endif
