// Each at() between lock and unlock comes after a test that makes it succeed, or has an index of the class's own.
#include <map>
#include <mutex>
#include <vector>

class Seats {
public:
    int by_row(unsigned row);
    int by_ticket(int ticket);
    int last_sold();

private:
    std::mutex mu;
    std::vector<int> rows{0};
    std::map<int, int> tickets;
    unsigned last = 0;
};

int Seats::by_row(unsigned row) {
    mu.lock();
    int seat = row < rows.size() ? rows.at(row) : -1;
    mu.unlock();
    return seat;
}

int Seats::by_ticket(int ticket) {
    mu.lock();
    int seat = tickets.count(ticket) ? tickets.at(ticket) : -1;
    mu.unlock();
    return seat;
}

int Seats::last_sold() {
    mu.lock();
    int seat = rows.at(last);
    mu.unlock();
    return seat;
}

#ifdef RUN
int main() {
    Seats seats;
    return seats.by_row(7) - seats.by_ticket(7) + seats.last_sold();
}
#endif
