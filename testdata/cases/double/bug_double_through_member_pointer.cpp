// A pointer to a member function that locks is called under the same lock.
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
    std::lock_guard<std::mutex> held(mu); // expect: double-lock
    hits++;
}

void visit(Page &page) {
    std::lock_guard<std::mutex> held(page.mu); // expect: double-lock
#ifdef FIXED
    std::bind(&Page::count, &page)();
#else
    std::bind(&Page::locked_count, &page)();
#endif
}

Page *make_page() { return new Page; }

#ifdef RUN
void Page::count() { hits++; }
int main() {
    Page page;
    visit(page);
}
#endif
