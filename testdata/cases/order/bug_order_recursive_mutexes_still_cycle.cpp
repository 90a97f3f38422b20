// Both mutexes are recursive, which does not help when the document and its undo stack call each other from two threads.
#include <memory>
#include <mutex>
#include <unistd.h>

#define SYNCHRONIZED std::lock_guard<std::recursive_mutex> guard_(monitor_)

class Document;

class UndoStack {
public:
  void record() {
    SYNCHRONIZED; // expect: lock-order
    ++depth_;
  }
  void undo(Document &document);

private:
  std::recursive_mutex monitor_;
  int depth_ = 1;
};

class Document {
public:
  void type(UndoStack &history);
  void erase() {
    SYNCHRONIZED; // expect: lock-order
    --length_;
  }

private:
  std::recursive_mutex monitor_;
  int length_ = 1;
};

void Document::type(UndoStack &history) {
  SYNCHRONIZED;
  ++length_;
  usleep(200000);
  history.record();
}

void UndoStack::undo(Document &document) {
#ifdef FIXED
  document.erase();
#endif
  SYNCHRONIZED;
  --depth_;
  usleep(200000);
#ifndef FIXED
  document.erase();
#endif
}

#ifdef RUN
#include <thread>
int main() {
  auto document = std::make_unique<Document>();
  auto history = std::make_unique<UndoStack>();
  std::thread keyboard([&] { document->type(*history); });
  history->undo(*document);
  keyboard.join();
}
#endif
