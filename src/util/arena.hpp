// Memory for the search graph. It is allocated in large blocks, counted exactly and freed all at
// once.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

namespace cvarctp {

class Arena {
 public:
  template <class T>
  T* take(size_t count, size_t extra_bytes = 0) {
    const size_t size = (sizeof(T) * count + extra_bytes + 7) / 8 * 8;
    if (size > left_) {
      left_ = std::max(size, std::clamp<size_t>(bytes_ / 4, 1 << 16, 1 << 23));
      next_ = blocks_.emplace_back(new char[left_]).get();
      bytes_ += left_;
    }
    left_ -= size;
    next_ += size;
    return reinterpret_cast<T*>(next_ - size);
  }
  size_t bytes() const { return bytes_; }

 private:
  std::vector<std::unique_ptr<char[]>> blocks_;
  char* next_ = nullptr;
  size_t left_ = 0, bytes_ = 0;
};

inline uint64_t mix_hash(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * 0x9e3779b97f4a7c15;
  hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93;
  return hash ^ hash >> 32;
}

// Maps a hash to a number from 0 to below 1.
inline double to_uniform(uint64_t hash) { return double(hash >> 11) / double(uint64_t{1} << 53); }

// Keys have one or two words, for which this is faster than memcmp.
inline bool same_words(const std::vector<uint64_t>& key, const uint64_t* other) {
  uint64_t differences = 0;
  for (uint64_t word : key) differences |= word ^ *other++;
  return differences == 0;
}

// An open-addressing hash set of objects that an arena owns.
template <class T>
class Table {
 public:
  template <class Equal>
  T* find(uint64_t hash, Equal equal) const {
    for (size_t i = hash & mask(); slots_[i].item; i = (i + 1) & mask())
      if (slots_[i].hash == hash && equal(*slots_[i].item)) return slots_[i].item;
    return nullptr;
  }
  void add(uint64_t hash, T* item) {
    if (++size_ * 10 > slots_.size() * 7) {
      std::vector<Slot> old(slots_.size() * 2);
      old.swap(slots_);
      for (const Slot& slot : old)
        if (slot.item) place(slot);
    }
    place({hash, item});
  }
  // Includes the next growth if that is near, because both tables exist during it.
  size_t bytes() const {
    return slots_.size() * sizeof(Slot) * (size_ * 10 > slots_.size() * 6 ? 3 : 1);
  }

 private:
  struct Slot {
    uint64_t hash = 0;
    T* item = nullptr;
  };
  static constexpr size_t kFirstSlots = 256;
  size_t mask() const { return slots_.size() - 1; }
  void place(Slot slot) {
    size_t i = slot.hash & mask();
    while (slots_[i].item) i = (i + 1) & mask();
    slots_[i] = slot;
  }
  std::vector<Slot> slots_ = std::vector<Slot>(kFirstSlots);
  size_t size_ = 0;
};

}  // namespace cvarctp
