import Foundation
internal import RopewayWaist

/// The log of every Ropeway library in the app, also those that open later. By default its warnings
/// and errors go to `os_log` on Apple's systems, and elsewhere to standard error.
public enum RopewayLog {
  /// How much a record matters.
  public enum Level: UInt8, Sendable {
    /// As a setting: no records.
    case off
    /// Something has failed.
    case error
    /// Something may be wrong. This is the default setting.
    case warn
    /// Something has happened.
    case info
    /// For those who look for a fault.
    case debug
    /// The finest detail.
    case trace
  }

  /// One entry of the log.
  public struct Record: Sendable, CustomStringConvertible {
    /// How much it matters.
    public let level: Level
    /// The part of the program that it is from, by default a Rust module's path.
    public let target: String
    /// Its text, which is no format.
    public let message: String
    /// Its names and values.
    public internal(set) var fields: [String: String] = [:]
    /// The file that wrote it.
    public internal(set) var file: String? = nil
    /// The line in that file, or 0.
    public internal(set) var line: Int = 0

    /// Its target, message and fields.
    public var description: String { "\(target): \(text)" }

    var text: String { message + fields.map { " \($0)=\($1)" }.sorted().joined() }
  }

  private struct Settings {
    /// An unopened endpoint for each library in use.
    var libraries: [Endpoint] = []
    /// For libraries that open later, in the order in which they were set.
    var levels: [(target: String, level: Level)] = []
    var sink: (@Sendable (Record) throws -> Void)? = nil

    var way: Int32 { sink == nil ? RW_LOG_TO_SYSTEM : RW_LOG_TO_SINK }
  }

  private static let settings: Locked<Settings> = Locked(Settings())
  /// Held while a library is told of a change. It may log meanwhile, and `take` needs `settings`.
  private static let turn: NSLock = NSLock()

  /// Sets the finest level that is logged for `target` and all below it, such as `hyper` for
  /// `hyper::client`.
  public static func setLevel(_ level: Level, target: String = "") {
    turn.withLock {
      let libraries = settings.with {
        $0.levels = $0.levels.filter { $0.target != target } + [(target, level)]
        return $0.libraries
      }
      for library in libraries { send(library, RW_LOG_LEVEL, UInt64(level.rawValue), target) }
    }
  }

  /// Sends records to `sink`; or with nil, to the system's log again. It runs on a thread of
  /// Ropeway's, one for each library. If it throws, the record and the error go to the system's log.
  public static func setSink(_ sink: (@Sendable (Record) throws -> Void)?) {
    _ = turn.withLock {
      settings.with { settings in
        let replaced = settings.sink
        settings.sink = sink
        for library in settings.libraries { send(library, settings.way) }
        return replaced
      }
    }
  }

  /// Blocks until the sink has had all that is logged so far, and says whether that was in time.
  @discardableResult
  public static func flush(timeout: TimeInterval = 1) -> Bool {
    let deadline = Date(timeIntervalSinceNow: timeout)
    return settings.with { $0.libraries }.allSatisfy {
      let left = min(max(0, deadline.timeIntervalSinceNow * 1000), 1e15)
      return send($0, RW_LOG_FLUSH, UInt64(left)) != RW_STATUS_PENDING
    }
  }

  /// Gives a library the settings, unless it has them.
  static func attach(_ library: Endpoint) {
    turn.withLock {
      let added: Settings? = settings.with {
        if $0.libraries.contains(where: { $0.library === library.library }) { return nil }
        $0.libraries.append(library)
        return $0
      }
      guard let added else { return }
      for (target, level) in added.levels {
        send(library, RW_LOG_LEVEL, UInt64(level.rawValue), target)
      }
      send(library, added.way)
    }
  }

  /// Logs a failure of the runtime's own.
  static func error(_ message: String) {
    guard let library = settings.with({ $0.libraries.first }) else {
      return SystemLog.write(Record(level: .error, target: "ropeway", message: message))
    }
    send(library, RW_LOG_ERROR, 0, message)
  }

  /// Serves `HOST_LOG`.
  static func take(_ bytes: UnsafeMutableRawPointer?, _ length: Int, way: UInt64) -> Int64 {
    let (libraries, sink) = settings.with { ($0.libraries, way == RW_LOG_TO_SINK ? $0.sink : nil) }
    guard let bytes, let library = libraries.first else { return -1 }
    var frame = Frame(owner: .passUnretained(library), base: bytes, capacity: 0)
    frame.startReading(length)
    guard let record = try? read(&frame) else { return -1 }
    guard let sink else {
      SystemLog.write(record)
      return 0
    }
    for library in libraries { send(library, RW_LOG_MUTE) }
    do { try sink(record) } catch {
      SystemLog.write(record)
      let message = "the log's sink failed: \(error)"
      SystemLog.write(Record(level: .error, target: "ropeway", message: message))
    }
    return 0
  }

  private static func read(_ frame: inout Frame) throws -> Record {
    var record = Record(
      level: Level(rawValue: try frame.readUInt8()) ?? .trace, target: try frame.readString(),
      message: try frame.readString())
    let fields = try frame.readArray { (try $0.readString(), try $0.readString()) }
    record.fields = Dictionary(fields) { $1 }
    record.file = try frame.readOptional { try $0.readString() }
    record.line = Int(clamping: try frame.readUInt32())
    return record
  }

  @discardableResult
  private static func send(
    _ library: Endpoint, _ what: Int32, _ number: UInt64 = 0, _ text: String = ""
  ) -> Int32? {
    try? library.send(RW_OP_LOG, what, a: number) { try $0.writeString(text) }
  }
}
