# The app's own. All other rules come from the packages.
-keep class MainKt { public static void main(java.lang.String[]); }
