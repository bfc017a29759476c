// All that the library asks of a message-passing system.
#pragma once

#include <capillon/core/polymorphic.hpp>

#include <cstddef>
#include <span>

namespace capillon::detail {

/// Messages with one tag between two ranks arrive in the order in which they were sent.
class Network : public Polymorphic {
 public:
  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;
  /// The lowest rank that shares its memory with this one.
  [[nodiscard]] virtual int node() const = 0;

  /// Both return at once. The bytes must stay until `done` is true.
  virtual void send(int to, int tag, std::span<const std::byte> bytes) = 0;
  virtual void receive(int from, int tag, std::span<std::byte> bytes) = 0;

  /// Whether all that has been started is complete.
  [[nodiscard]] virtual bool done() = 0;

  /// Gives up the receives that have been started. A send cannot be called back: it is complete
  /// only when the other rank has received or discarded it.
  virtual void abandon() = 0;

  /// Throws away the waiting messages that have this tag.
  virtual void discard(int tag) = 0;

  /// Whether a message is waiting that nothing has asked for.
  [[nodiscard]] virtual bool has_message(int tag) = 0;
};

}  // namespace capillon::detail
