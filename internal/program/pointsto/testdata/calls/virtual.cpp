// Virtual calls reach the overriders of the objects that get there, and no others.
#include "marks.h"
#include <map>
#include <memory>
#include <vector>

MARK(circle) MARK(square) MARK(star) MARK(shape) MARK(button) MARK(click) MARK(diamond) MARK(gone) MARK(error) MARK(member)

struct Shape { virtual ~Shape() = default; APART virtual void draw() { saw_shape(); } };
struct Circle : Shape { APART Circle() {} APART void draw() override { saw_circle(); } };
struct Square : Shape { APART void draw() override { saw_square(); } };
struct Star : Shape { APART void draw() override { saw_star(); } ~Star() override { saw_gone(); } };
struct Listener { virtual void click() = 0; };
struct Button : Shape, Listener { APART void draw() override { saw_button(); } APART void click() override { saw_click(); } };
struct Top { virtual void run() = 0; int shared; };
struct Left : virtual Top { int left; };
struct Right : virtual Top { int right; };
struct Bottom : Left, Right { APART void run() override { saw_diamond(); } };
struct Error { APART virtual void explain() const { saw_error(); } };
struct Plain { APART void act() { saw_member(); } };

APART void draw(Shape &s) { s.draw(); }
APART void press(Listener *l) { l->click(); }
APART void run(Top &t) { t.run(); }
APART void run_right(Right &r) { run(r); }
APART void destroy(Shape *s) { delete s; }
APART void fail() { throw Error(); }
APART void apply(Plain &p, void (Plain::*method)()) { (p.*method)(); }
APART void apply(Shape &s, void (Shape::*method)()) { (s.*method)(); }
APART void draw_all(std::vector<std::unique_ptr<Shape>> &all) { for (auto &s : all) s->draw(); }
APART void draw_one(std::map<int, std::shared_ptr<Shape>> &all, int key) { all[key]->draw(); }

int main(int argc, char **) {
    Circle circle;
    Square square;
    Button button;
    Bottom bottom;
    Plain plain;
    draw(circle); // reaches: circle
    draw(square); // reaches: square
    draw(button); // reaches: button
    press(&button); // reaches: click
    run_right(bottom); // reaches: diamond
    destroy(new Star); // reaches: gone
    destroy(new Square); // reaches:
    apply(plain, &Plain::act); // reaches: member
    apply(square, &Shape::draw); // reaches: square
    std::vector<std::unique_ptr<Shape>> all;
    all.push_back(std::make_unique<Circle>());
    all.push_back(std::make_unique<Square>());
    draw_all(all); // reaches: circle square
    std::map<int, std::shared_ptr<Shape>> byKey;
    byKey[1] = std::make_shared<Square>();
    draw_one(byKey, argc); // reaches: square
    try {
        fail();
    } catch (const Error &e) {
        e.explain(); // reaches: error
    }
}
