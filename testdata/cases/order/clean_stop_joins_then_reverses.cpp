// The worker takes the two locks one way. stop() takes them the other way, once it has joined the worker.
#include <mutex>
#include <thread>

class Server {
public:
    void start();
    void stop();

private:
    void run();

    std::thread worker;
    std::mutex clients, buffers;
};

void Server::run() {
    std::lock_guard<std::mutex> first(clients);
    std::lock_guard<std::mutex> second(buffers);
}

void Server::start() {
    worker = std::thread([this] { run(); });
}

void Server::stop() {
    if (worker.joinable()) worker.join();
    std::lock_guard<std::mutex> first(buffers);
    std::lock_guard<std::mutex> second(clients);
}
