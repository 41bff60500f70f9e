# The direct lane: Rust finds these by name.
-keep class ropeway.Jni {
    native <methods>;
    public static long receive(...);
}

# The UniFFI lane. JNA has no rules of its own, and reads classes and annotations by reflection.
-keep class ropeway.uniffi.** { *; }
-keep class com.sun.jna.* { *; }
-keep class * extends com.sun.jna.* { *; }
-keepattributes RuntimeVisibleAnnotations,Signature,InnerClasses,EnclosingMethod
-dontwarn java.awt.**

# For the JVM, R8 does not see that a lambda inherits this.
-keep,allowobfuscation interface ropeway.Service {
    public void close();
}

# An `EnumMap` finds these by reflection.
-keepclassmembers enum ropeway.** {
    public static **[] values();
}

# kotlinx.coroutines 1.9 refers to it, and its own rules do not say so.
-dontwarn android.annotation.SuppressLint

# ProGuard 7.8 would narrow a parameter of `invokeOnCompletion`, and make code that does not verify.
-keep,allowshrinking,allowobfuscation interface kotlinx.coroutines.Job { *; }
