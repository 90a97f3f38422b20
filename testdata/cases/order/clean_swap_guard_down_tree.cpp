// The descent locks a child and then swaps guards, so that locks are only ever taken downwards and each is released once.
#include <memory>
#include <mutex>
#include <thread>

class Tree {
public:
  void insert(int key) {
    Node *at = &root_;
    std::unique_lock<std::mutex> held(at->mutex);
    while (at->key != key) {
      std::unique_ptr<Node> &slot = key < at->key ? at->left : at->right;
      if (!slot) {
        slot = std::make_unique<Node>();
        slot->key = key;
        return;
      }
      at = slot.get();
      std::unique_lock<std::mutex> below(at->mutex);
      held.swap(below);
    }
  }

private:
  struct Node {
    std::mutex mutex;
    int key = 50;
    std::unique_ptr<Node> left, right;
  };
  Node root_;
};

int main() {
  Tree tree;
  auto fill = [&tree](int step) {
    for (int i = 0; i < 100; ++i)
      tree.insert(i * step % 101);
  };
  std::thread a(fill, 7), b(fill, 13);
  a.join();
  b.join();
}
