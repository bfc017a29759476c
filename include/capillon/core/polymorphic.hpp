// The base of what is held by a pointer to an interface, and never copied.
#pragma once

namespace capillon::detail {

class Polymorphic {
 public:
  Polymorphic() = default;
  Polymorphic(const Polymorphic&) = delete;
  Polymorphic(Polymorphic&&) = delete;
  Polymorphic& operator=(const Polymorphic&) = delete;
  Polymorphic& operator=(Polymorphic&&) = delete;
  virtual ~Polymorphic() = default;
};

}  // namespace capillon::detail
